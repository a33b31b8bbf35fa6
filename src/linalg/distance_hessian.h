#pragma once

#include <spdnn/linalg/eigh.h>

namespace spdnn {

/// The Hessian of ½ d²(·, X) at the identity, in the affine-invariant metric, applied to S:
/// V (K ∘ Vᵀ S V) Vᵀ, where Kᵢⱼ = (δ/2) coth(δ/2) ≥ 1 for δ = log λᵢ − log λⱼ.
///
/// `logs` decomposes log X for a set of X, and `direction` has the shape of one member. No
/// gradient.
Tensor distance_hessian(const Eigendecomposition& logs, const Tensor& direction);

}  // namespace spdnn
