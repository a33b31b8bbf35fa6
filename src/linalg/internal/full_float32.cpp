#include <spdnn/linalg/internal/full_float32.h>

#include <ATen/Context.h>

#include <mutex>

namespace spdnn::internal {
namespace {

struct Tf32Switch {
  std::mutex mutex;
  int holders = 0;
  bool was_turned_off = false;
};
Tf32Switch tf32_switch;

bool is_tf32_unasked() {
  try {
    return at::globalContext().allowTF32CuDNN() && !at::globalContext().allowTF32CuBLAS();
  } catch (const c10::Error&) {
    return false;  // These refuse to answer once the precision is set for each kind of operator.
  }
}

}  // namespace

FullFloat32::FullFloat32(c10::Device device) : counts_(!device.is_cpu()) {
  if (!counts_) return;
  const std::scoped_lock lock(tf32_switch.mutex);
  if (tf32_switch.holders++ > 0) return;
  tf32_switch.was_turned_off = is_tf32_unasked();
  if (tf32_switch.was_turned_off) at::globalContext().setAllowTF32CuDNN(false);
}

FullFloat32::~FullFloat32() {
  if (!counts_) return;
  const std::scoped_lock lock(tf32_switch.mutex);
  if (--tf32_switch.holders == 0 && tf32_switch.was_turned_off)
    at::globalContext().setAllowTF32CuDNN(true);
}

}  // namespace spdnn::internal
