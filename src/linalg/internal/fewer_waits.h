#pragma once

#include <spdnn/linalg/tensor.h>

#include <array>

/// Eigen-functions that spare a GPU a decomposition, for which the host would wait. Elsewhere they
/// give what `expm` and `powm` do.
namespace spdnn::internal {

/// exp(X) for a symmetric X, by products alone. It is right and symmetric to rounding for
/// eigenvalues within ±36, and to 10 digits within ±48. That suits a step from one SPD matrix to
/// another. Further out, where those would differ by a factor of 1e21, it soon gives infinity.
Tensor step_exponential(const Tensor& x);

/// Aᵖ and Bᵍ, for matrices of one size, from one call of the eigensolver.
std::array<Tensor, 2> both_powers(const Tensor& a, double p, const Tensor& b, double q);

/// max(X, `floor`) and its logarithm, from one decomposition.
std::array<Tensor, 2> rectified_and_logarithm(const Tensor& x, double floor);

}  // namespace spdnn::internal
