#pragma once

#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>

namespace spdnn::internal {

/// Coordinates in which P = L Lᵀ is the identity. Affine-invariant formulas hold for any such
/// factor, and Cholesky's costs no eigendecomposition, which on a GPU would wait for the host.
class Frame {
 public:
  explicit Frame(const Tensor& p)
      : inward_(inverse_cholesky_factor(p).mT()), outward_(inward_.mT().matmul(p)) {}

  /// L⁻¹ X L⁻ᵀ
  Tensor inside(const Tensor& x) const { return congruence(x, inward_); }
  /// L X Lᵀ
  Tensor outside(const Tensor& x) const { return congruence(x, outward_); }

 private:
  Tensor inward_;
  Tensor outward_;
};

}  // namespace spdnn::internal
