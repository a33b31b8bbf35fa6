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

/// Where and how an f of the user's is examined, besides at the eigenvalues.
struct Probes {
  explicit Probes(const Tensor& values);

  Tensor points;   ///< A few sets of values next to the eigenvalues, along a new first dimension.
  Tensor weights;  ///< Unequal, one for each eigenvalue.
};

/// An f at the eigenvalues. A closed form needs only the first three.
struct Observations {
  Tensor mapped;
  Tensor first;
  Tensor second;
  Tensor nearby;    ///< f at the probes' points, which shows how it rounds.
  Tensor weighted;  ///< The gradient of Σ weights ∘ f, which shows whether it treats each alone.
};

/// The same for any f.
Samples sampled(const Tensor& values, const Observations& f);

/// Σₖ f[λᵢ, λₖ, λⱼ] (Aᵢₖ Bₖⱼ + Bᵢₖ Aₖⱼ), for symmetric A and B in the eigenbasis. All tensors have
/// the same batch dimensions. It is computed in float64 on the CPU.
Tensor second_derivative(const Tensor& values, const Tensor& a, const Tensor& b,
                         kernels::ScalarFunction function, const Samples& samples);

/// `decompose`, but of a matrix that is not finite only the eigenvalues need be NaN, which saves a
/// GPU one launch.
Eigendecomposition decompose_for_function(const Tensor& x);

/// f(X) from the decomposition of `x`, differentiable twice in `x` and in the `samples`.
Tensor compose_function(const Tensor& x, const Eigendecomposition& eigen,
                        kernels::ScalarFunction function, const Samples& samples = {});

/// The same for an f of the user's. If only `mapped` is observed, `x` has no derivative.
Tensor compose_observed(const Tensor& x, const Eigendecomposition& eigen, const Observations& f);

}  // namespace spdnn::internal
