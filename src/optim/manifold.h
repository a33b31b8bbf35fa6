#pragma once

#include <spdnn/linalg/orthogonal.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// The set that a parameter must stay in.
enum class Constraint : uint8_t {
  kNone,
  kStiefel,  ///< Matrices with orthonormal columns: WᵀW = I.
  kSpd,
};

/// How a step returns to the Stiefel manifold.
enum class Retraction : uint8_t { kQr, kPolar, kCayley };

/// The set in which a parameter must stay, as far as an optimizer needs to know it. Points, tangent
/// vectors and gradients all have the parameter's shape. Leading dimensions are independent points.
///
/// For a point P, a tangent vector V at P and a Euclidean gradient G, the invariants are:
///  - retract(P, V) lies in the set, and retract(P, tV) = P + tV + O(t²).
///  - gradient(P, G) is tangent at P, and inner(P, gradient(P, G), V) sums to ⟨G, V⟩.
///  - transport(V, P, Q) is linear in V and tangent at Q, and equals V if Q = P.
///
/// A manifold has no state and changes no argument. Those that `manifold` returns live as long as
/// the program, and all threads may share them.
class Manifold {
 public:
  virtual ~Manifold() = default;

  /// The Riemannian gradient at `point`, from the Euclidean one.
  virtual Tensor gradient(const Tensor& point, const Tensor& euclidean) const = 0;
  /// The point reached by the tangent vector `step`.
  virtual Tensor retract(const Tensor& point, const Tensor& step) const = 0;
  /// Carries a tangent vector at `from` to the tangent space at `to`.
  virtual Tensor transport(const Tensor& tangent, const Tensor& from, const Tensor& to) const = 0;
  /// Both of those: the point that `step` reaches, and `tangent` carried there.
  virtual std::pair<Tensor, Tensor> move(const Tensor& point, const Tensor& step,
                                         const Tensor& tangent) const {
    const Tensor next = retract(point, step);
    return {next, transport(tangent, point, next)};
  }
  /// ⟨a, b⟩ on each independent factor (an entry, or a whole matrix), shaped to broadcast.
  virtual Tensor inner(const Tensor& point, const Tensor& a, const Tensor& b) const = 0;
};

/// Unconstrained space; the Stiefel manifold with the embedded metric and transport by projection;
/// or SPD matrices with the affine-invariant metric, its exponential map and its parallel
/// transport.
const Manifold& manifold(Constraint constraint, Retraction retraction = Retraction::kQr);

}  // namespace spdnn
