#include <spdnn/common/version.h>

namespace spdnn {

const char* version() {
  return SPDNN_VERSION;
}

}  // namespace spdnn
