#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// … × n: the squared affine-invariant distance between A and B without row and column k, for every
/// k, at the cost of one eigendecomposition instead of n. `whitener` is any W with WᵀAW = I.
///
/// With VᵀAV = I and VᵀBV = Λ, the eigenvalues μ that remain without channel k are the roots of
/// G(−μ) = 0, where G(t) = Σᵢ wᵢ / (λᵢ + t) and wᵢ ∝ Vₖᵢ² sums to 1. They need not be found: with
/// P(t) = (1 + t) G(t),
///
///     Σ log² μ − Σ log² λ = ∫ log [P(eˢ) P(e⁻ˢ) / P(0)] ds,
///
/// and the trapezoid rule gives that integral to rounding in some forty nodes.
Tensor squared_distances_without_each_channel(const Tensor& whitener, const Tensor& b);

/// The rows and columns `channels` of each matrix.
Tensor submatrices(const Tensor& x, const Tensor& channels);

}  // namespace spdnn
