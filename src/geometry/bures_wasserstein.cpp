#include <spdnn/common/error.h>
#include <spdnn/geometry/bures_wasserstein.h>
#include <spdnn/geometry/internal/convergence.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/fast_path.h>

namespace spdnn {
namespace {

/// Products of two covariances would underflow in float32 at the scale of MEG, so each formula
/// divides by this first. All are homogeneous, so it needs no gradient.
Tensor unit_of(const Tensor& x) {
  return mean_eigenvalue(x).detach();
}

/// The T with T A T = B: A^−½ (A^½ B A^½)^½ A^−½.
Tensor transport_map(const Tensor& a, const Tensor& b) {
  const Tensor unit = unit_of(a);
  return congruence(sqrtm(congruence(b / unit, sqrtm(a / unit))), invsqrtm(a / unit));
}

/// The tangent vector T − I has the squared norm Σ Sᵢⱼ² (λᵢ + λⱼ)/2 in the base's eigenbasis. This
/// scales its entries there by ((λᵢ + λⱼ)/2)^`power`.
Tensor scale_in_eigenbasis(const Tensor& tangent, const Tensor& base, double power) {
  constexpr const char* kConstantBase =
      "Bures-Wasserstein tangent maps have no gradient with respect to their base";
  require(!base.requires_grad() || !c10::GradMode::is_enabled(), kConstantBase);
  const auto [values, vectors] = decompose(base);
  const Tensor weights = ((values.unsqueeze(-1) + values.unsqueeze(-2)) * 0.5).pow(power);
  Tensor scaled = congruence(congruence(tangent, vectors) * weights, vectors.mT());
  if (!internal::may_be_differentiated(base)) return scaled;
  return scaled + internal::refusal(base, 1, kConstantBase);
}

}  // namespace

Tensor BuresWassersteinMetric::as_origin(const Tensor& a) const {
  return sqrtm(a);
}

Tensor BuresWassersteinMetric::between(const Tensor& origin, const Tensor& target) const {
  const Tensor unit = unit_of(origin);
  const Tensor product = congruence(target, origin / unit);
  const Tensor fidelity = internal::fast_path(
      {product}, [&] { return safe_sqrt(eigenvalues(product)).sum(-1); },
      [](const internal::Tensors& given) { return traces(powm(given[0], 0.5, /*floor=*/0)); });
  const Tensor total = origin.square().sum({-2, -1}) + traces(target);
  const Tensor square = total - 2 * fidelity * unit.squeeze(-1).squeeze(-1);
  return square - square.detach().clamp_max(0);  // Rounding below 0 must not cost the derivatives.
}

Tensor BuresWassersteinMetric::log_map(const Tensor& x, const Tensor& base) const {
  return scale_in_eigenbasis(transport_map(base, x) - identity_like(x), base, 0.5);
}

Tensor BuresWassersteinMetric::exp_map(const Tensor& tangent, const Tensor& base) const {
  return congruence(base, scale_in_eigenbasis(tangent, base, -0.5) + identity_like(base));
}

Tensor BuresWassersteinMetric::geodesic(const Tensor& a, const Tensor& b, const Tensor& t) const {
  const Tensor share = per_matrix(t, a, b);
  return congruence(a, (1 - share) * identity_like(a) + share * transport_map(a, b));
}

Tensor BuresWassersteinMetric::weighted_mean(const Tensor& set, const Tensor& weights,
                                             const IterationOptions& options) const {
  // At the mean, the transport maps to the members average to the identity.
  Tensor mean = powm(average(sqrtm(set), weights), 2);
  if (const Tensor start = internal::start_for_derivatives(set); start.defined())
    mean = congruence(start, sqrtm(mean));
  iterate("the Bures-Wasserstein mean", options, [&] {
    const Tensor previous =
        std::exchange(mean, congruence(mean, average(transport_map(mean, set), weights)));
    return rms_eigenvalue((mean - previous) / unit_of(mean));
  });
  return mean;
}

}  // namespace spdnn
