#pragma once

#include <spdnn/kernels/kernels.h>
#include <spdnn/linalg/eigh.h>

#include <cmath>

/// The forward and backward passes of the differentiable functions, for those who do without
/// autograd.
namespace spdnn::internal {

/// `w`'s batch shape is the end of `x`'s. `products`, if defined, receives sym(X) W.
Tensor congruence_kernel(const Tensor& x, const Tensor& w, const Tensor& products = {});
/// Σ 2 X W sym(G) over the items that share each weight.
Tensor congruence_weight_gradient(const Tensor& products, const Tensor& grad, const Tensor& w);

template <class T>
T map_value(T value, kernels::ScalarFunction function) {
  const T kept = std::max(value, static_cast<T>(function.floor));
  switch (function.kind) {
    case kernels::FunctionKind::kLog:
      return std::log(kept);
    case kernels::FunctionKind::kExp:
      return std::exp(kept);
    case kernels::FunctionKind::kPower:
      return std::pow(kept, static_cast<T>(function.exponent));
    case kernels::FunctionKind::kIdentity:
      break;
  }
  return kept;
}

/// f(λ)
Tensor map_values(const Tensor& values, kernels::ScalarFunction function);
/// The one backward pass (Daleckii-Krein): V (L ∘ Vᵀ sym(G) V) Vᵀ.
Tensor eigen_backward(const Eigendecomposition& eigen, const Tensor& grad,
                      kernels::ScalarFunction function);

Tensor inverse_factor_backward(const Tensor& inverse, const Tensor& grad);

}  // namespace spdnn::internal
