#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// The lower triangular L with sym(X) = L Lᵀ, differentiable. A matrix that is not positive
/// definite gives NaN and leaves the others alone.
Tensor cholesky_factor(const Tensor& x);

/// L⁻¹, so that L⁻¹ X L⁻ᵀ = I.
Tensor inverse_cholesky_factor(const Tensor& x);

}  // namespace spdnn
