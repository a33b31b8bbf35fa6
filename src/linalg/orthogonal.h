#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// The Q of X = QR with R's diagonal positive. For Gaussian X it is uniform on the Stiefel
/// manifold.
Tensor orthonormalize(const Tensor& x);

/// V − W sym(WᵀV): the part of V that is tangent to the Stiefel manifold at W.
Tensor project_tangent(const Tensor& w, const Tensor& v);

}  // namespace spdnn
