#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

Tensor AffineInvariantMetric::from_eigenvalues(const Tensor& values) const {
  return values.log().square().sum(-1);
}

Tensor AffineInvariantMetric::log_map(const Tensor& x, const Tensor& base) const {
  return logm(congruence(x, invsqrtm(base)));
}

Tensor AffineInvariantMetric::exp_map(const Tensor& tangent, const Tensor& base) const {
  return congruence(expm(tangent), sqrtm(base));
}

Tensor AffineInvariantMetric::transport(const Tensor& tangent, const Tensor& from,
                                        const Tensor& to) const {
  // In orthonormal coordinates this is the rotation (A^−½ B A^−½)^½ A^½ B^−½.
  const Tensor middle = sqrtm(congruence(to, invsqrtm(from)));
  return congruence(tangent, middle.matmul(sqrtm(from)).matmul(invsqrtm(to)));
}

Tensor AffineInvariantMetric::weighted_mean(const Tensor& set, const Tensor& weights,
                                            const IterationOptions& options) const {
  // Whitening first takes the conditioning that the matrices share out of the iteration's rounding.
  const Tensor start = average(set / mean_eigenvalue(set), weights);
  const Tensor whitened = congruence(set, invsqrtm(start));
  // The estimate is (F Fᵀ)⁻¹. Moving the frame F along each geodesic keeps gradients comparable.
  Tensor frame = identity_like(set).expand_as(start);
  SecantSteps steps(/*longest=*/1);  // The cost's curvature is at least 1.
  const auto step = [&](const Tensor& members, Tensor& estimate) {
    const Tensor descent =
        average(logm(congruence(members, estimate)), weights).to(members.scalar_type());
    // Along the identity the curvature is exactly 1, so that part takes a full step.
    const Tensor scaling = mean_eigenvalue(descent) * identity_like(members);
    estimate = estimate.matmul(expm((steps.along(descent - scaling) + scaling) * -0.5));
    return rms_eigenvalue(descent);
  };
  if (set.scalar_type() == at::kDouble && set.is_cpu() && !is_tracing() &&
      !whitened.requires_grad()) {
    // The first digits come from float32, at half the cost, unless the set is too ill-conditioned.
    const Tensor single = whitened.to(at::kFloat);
    Tensor rough = frame.to(at::kFloat);
    for (int i = 0; i < 8 && step(single, rough).max().item<double>() > 1e-5;) ++i;
    if (rough.isfinite().all().item<bool>()) frame = rough.to(at::kDouble);
    steps.restart();
  }
  iterate("the affine-invariant mean", options, [&] { return step(whitened, frame); });
  return congruence(powm(frame.matmul(frame.mT()), -1), sqrtm(start));
}

}  // namespace spdnn
