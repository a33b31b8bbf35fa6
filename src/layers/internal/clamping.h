#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Warns if a ReEig would raise every eigenvalue of most matrices, which passes no gradient. Off
/// the CPU it looks once per thread, because looking waits for the device.
void warn_if_all_clamped(const Tensor& x, double threshold);

}  // namespace spdnn::internal
