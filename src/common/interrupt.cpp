#include <spdnn/common/interrupt.h>

#include <atomic>

namespace spdnn {
namespace {

std::atomic<bool> stop_requested = false;

}  // namespace

void set_interrupted(bool interrupted) {
  stop_requested = interrupted;
}

void check_interrupt() {
  if (stop_requested) throw Interrupted();
}

}  // namespace spdnn
