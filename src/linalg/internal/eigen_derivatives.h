#pragma once

#include <spdnn/kernels/kernels.h>
#include <spdnn/linalg/eigh.h>

/// The derivatives of X → V f(Λ) Vᵀ are divided differences of f in the basis V.
namespace spdnn::internal {

/// What is known of an f that has no closed form here. Without `slopes`, a `ScalarFunction` gives
/// the first derivative.
struct Samples {
  Tensor mapped;  ///< f(λᵢ), with the gradient of f's parameters.
  Tensor slopes;  ///< f[λᵢ, λⱼ], likewise.
  Tensor bends;   ///< f″(λᵢ)
};

/// f[λᵢ, λⱼ] = (f(λᵢ) − f(λⱼ)) / (λᵢ − λⱼ), and f′ where the two are equal.
Tensor loewner_matrix(const Tensor& values, kernels::ScalarFunction function);

/// The same for any f, from its values and its first two derivatives at the eigenvalues.
Samples sampled(const Tensor& values, const Tensor& mapped, const Tensor& first,
                const Tensor& second);

/// Σₖ f[λᵢ, λₖ, λⱼ] (Aᵢₖ Bₖⱼ + Bᵢₖ Aₖⱼ), for symmetric A and B in the eigenbasis. All tensors have
/// the same batch dimensions. It is computed in float64 on the CPU.
Tensor second_derivative(const Tensor& values, const Tensor& a, const Tensor& b,
                         kernels::ScalarFunction function, const Samples& samples);

/// f(X) from the decomposition of `x`, differentiable twice in `x` and in the `samples`.
Tensor compose_function(const Tensor& x, const Eigendecomposition& eigen,
                        kernels::ScalarFunction function, const Samples& samples = {});

/// The same for any f, from f, f′ and f″ at the eigenvalues. With f alone, `x` has no derivative.
Tensor compose_samples(const Tensor& x, const Eigendecomposition& eigen, const Tensor& mapped,
                       const Tensor& first = {}, const Tensor& second = {});

}  // namespace spdnn::internal
