#pragma once

#include <spdnn/linalg/tensor.h>

/// Maps X → aX + bI, where a and b depend on the mean eigenvalue μ of X. `shrink` is another.
namespace spdnn::internal {

/// X / μ + `ridge` · I
Tensor trace_normalized(const Tensor& x, double ridge);

}  // namespace spdnn::internal
