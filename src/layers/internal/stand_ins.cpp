#include <spdnn/layers/internal/stand_ins.h>

namespace spdnn::internal {

StandIns::Table& StandIns::current() {
  thread_local Table table;
  return table;
}

}  // namespace spdnn::internal
