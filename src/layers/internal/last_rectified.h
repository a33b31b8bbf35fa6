#pragma once

#include <spdnn/linalg/tensor.h>

/// A ReEig and a LogEig that are called one after the other, as in PyTorch's `Sequential`, share
/// one decomposition on a CPU. The second knows the first one's output by its values, so whatever a
/// hook has done between them counts, and the gradient passes through both.
namespace spdnn::internal {

/// `rectify`. If that takes a decomposition, this thread keeps it.
Tensor rectify_and_keep(const Tensor& x, double floor);
/// `logm`, from the kept decomposition if that is of `x`.
Tensor logarithm_of_kept(const Tensor& x);

}  // namespace spdnn::internal
