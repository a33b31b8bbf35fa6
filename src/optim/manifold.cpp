#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/frame.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/optim/manifold.h>

namespace spdnn {
namespace {

class Euclidean : public Manifold {
 public:
  Tensor gradient(const Tensor& /*point*/, const Tensor& euclidean) const override {
    return euclidean;
  }
  Tensor retract(const Tensor& point, const Tensor& step) const override {
    return internal::added(point, step);
  }
  Tensor transport(const Tensor& tangent, const Tensor& /*from*/,
                   const Tensor& /*to*/) const override {
    return tangent;
  }
  Tensor inner(const Tensor& /*point*/, const Tensor& a, const Tensor& b) const override {
    return a * b;
  }
};

class Stiefel : public Manifold {
 public:
  explicit Stiefel(Retraction retraction) : retraction_(retraction) {}

  Tensor gradient(const Tensor& point, const Tensor& euclidean) const override {
    return project_tangent(point, euclidean);
  }

  Tensor retract(const Tensor& point, const Tensor& step) const override {
    if (retraction_ == Retraction::kCayley) return cayley(point, step);
    const Tensor moved = internal::added(point, step);
    if (retraction_ == Retraction::kQr) {
      const bool are_many = internal::spares_launches(point) && point.dim() > 2;
      return are_many ? cholesky_qr(cholesky_qr(moved)) : orthonormalize(moved);
    }
    return moved.matmul(invsqrtm(moved.mT().matmul(moved)));
  }

  Tensor transport(const Tensor& tangent, const Tensor& /*from*/, const Tensor& to) const override {
    return gradient(to, tangent);
  }

  Tensor inner(const Tensor& /*point*/, const Tensor& a, const Tensor& b) const override {
    return (a * b).sum({-2, -1}, /*keepdim=*/true);
  }

 private:
  /// Q = X R⁻¹ with RᵀR = XᵀX, which a GPU finds for all matrices at once. It loses the square of
  /// X's condition number, which is near 1 after a step, and a second pass wins that back.
  static Tensor cholesky_qr(const Tensor& x) {
    return x.matmul(inverse_cholesky_factor(x.mT().matmul(x)).mT());
  }

  /// (I − A/2)⁻¹ (I + A/2) W, for the skew-symmetric A with A W = V.
  static Tensor cayley(const Tensor& w, const Tensor& v) {
    const Tensor half = (v - 0.5 * w.matmul(w.mT().matmul(v))).matmul(w.mT()) * 0.5;
    const Tensor skew = half - half.mT();
    const Tensor rotated =
        std::get<0>(at::linalg_solve_ex(identity_like(skew) - skew, w + skew.matmul(w)));
    // A rotation keeps earlier rounding errors; one Newton step towards WᵀW = I removes them.
    return 1.5 * rotated - 0.5 * rotated.matmul(rotated.mT().matmul(rotated));
  }

  Retraction retraction_;
};

class PositiveDefinite : public Manifold {
 public:
  /// P sym(G) P
  Tensor gradient(const Tensor& point, const Tensor& euclidean) const override {
    return congruence(euclidean, point);
  }

  Tensor retract(const Tensor& point, const Tensor& step) const override {
    const internal::Frame frame(point);
    return frame.outside(internal::step_exponential(frame.inside(step)));
  }

  /// E V Eᵀ, with E = (Q P⁻¹)^½.
  Tensor transport(const Tensor& tangent, const Tensor& from, const Tensor& to) const override {
    const internal::Frame frame(from);
    return frame.outside(congruence(frame.inside(tangent), sqrtm(frame.inside(to))));
  }

  /// With P = L Lᵀ and H = exp(L⁻¹ V L⁻ᵀ / 2), Q = (L H)(L H)ᵀ and E = L H L⁻¹.
  std::pair<Tensor, Tensor> move(const Tensor& point, const Tensor& step,
                                 const Tensor& tangent) const override {
    using internal::product;
    const internal::Frame frame(point);
    const Tensor& inward = frame.inward();
    const Tensor half = internal::step_exponential(
        product(internal::transposed(inward), product(step, inward), 0.5));
    const Tensor root = product(half, frame.outward());  // (L H)ᵀ
    return {internal::gram_matrix(root), congruence(tangent, product(inward, root))};
  }

  /// tr(P⁻¹ A P⁻¹ B)
  Tensor inner(const Tensor& point, const Tensor& a, const Tensor& b) const override {
    const internal::Frame frame(point);
    return (frame.inside(a) * frame.inside(b)).sum({-2, -1}, /*keepdim=*/true);
  }
};

}  // namespace

const Manifold& manifold(Constraint constraint, Retraction retraction) {
  static const Euclidean euclidean;
  static const PositiveDefinite positive_definite;
  static const std::array stiefel{Stiefel(Retraction::kQr), Stiefel(Retraction::kPolar),
                                  Stiefel(Retraction::kCayley)};
  if (constraint == Constraint::kStiefel) return stiefel.at(static_cast<size_t>(retraction));
  if (constraint == Constraint::kSpd) return positive_definite;
  return euclidean;
}

}  // namespace spdnn
