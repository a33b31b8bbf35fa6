#pragma once

#include <spdnn/linalg/internal/tape.h>

namespace spdnn::internal {

/// Coordinates in which P = L Lᵀ is the identity. Affine-invariant formulas hold for any such
/// factor, and Cholesky's costs no eigendecomposition, which on a GPU would wait for the host.
template <class Matrices>
class Frame {
 public:
  explicit Frame(const Matrices& p) : Frame(p, inverse_cholesky_factor(p)) {}

  /// L⁻¹ X L⁻ᵀ
  Matrices inside(const Matrices& x) const { return congruence(x, inward_); }
  /// L⁻ᵀ
  const Matrices& inward() const { return inward_; }
  /// Lᵀ
  const Matrices& outward() const { return outward_; }
  /// L X Lᵀ
  Matrices outside(const Matrices& x) const { return congruence(x, outward_); }

 private:
  Frame(const Matrices& p, const Matrices& inverse)
      : inward_(transposed(inverse)), outward_(product(inverse, p)) {}

  Matrices inward_;
  Matrices outward_;
};

/// Each `b[second[k]]` in the frame of `a[first[k]]`.
inline Tensor whitened_pairs(const Tensor& a, const Tensor& b, const Tensor& first,
                             const Tensor& second) {
  return congruence(b.index_select(0, second),
                    inverse_cholesky_factor(a).index_select(0, first).mT());
}

}  // namespace spdnn::internal
