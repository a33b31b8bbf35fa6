#include <spdnn/data/internal/adaptation.h>

namespace spdnn::internal {

Stretches*& Stretches::current() {
  thread_local Stretches* stretches = nullptr;
  return stretches;
}

}  // namespace spdnn::internal
