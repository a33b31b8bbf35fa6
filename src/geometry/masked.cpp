#include <spdnn/geometry/masked.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {
namespace {

/// Gives both matrices the same diagonal where one is missing, which adds nothing to their distance
/// and lets all patterns go through the kernels as one batch.
std::pair<Tensor, Tensor> padded_alike(const Tensor& masked, const Tensor& whole) {
  const Tensor missing = masked.isnan();
  const Tensor filler = mean_eigenvalue(whole) * identity_like(whole);
  return {at::where(missing, filler, masked), at::where(missing, filler, whole)};
}

}  // namespace

Tensor masked_squared_distance(const Tensor& masked, const Tensor& whole) {
  const auto [observed, block] = padded_alike(masked, whole);
  return metric_named(kDefaultMetric).squared_distance(block, observed);
}

Tensor masked_riemannian_mean(const Tensor& set, const IterationOptions& options) {
  return masked_riemannian_mean(set, options, Tensor());
}

Tensor masked_riemannian_mean(const Tensor& set, const IterationOptions& options,
                              const Tensor& weights) {
  check_matrices(set, "masked_riemannian_mean");
  const Tensor variances = set.diagonal(0, -2, -1).log().nanmean(0);
  // The estimate is F Fᵀ. A channel that is never observed keeps the typical variance.
  Tensor frame =
      (at::where(variances.isnan(), variances.nanmean(-1, true), variances) / 2).exp().diag_embed();
  SecantSteps steps(/*longest=*/20);
  iterate("the masked mean", options, [&] {
    const auto [observed, block] = padded_alike(set, frame.matmul(frame.mT()));
    const Tensor whitener = invsqrtm(block);
    const Tensor pulls = congruence(logm(congruence(observed, whitener)), whitener);
    const Tensor descent = congruence(metric_named("euclidean").mean(pulls, weights), frame);
    frame = frame.matmul(expm(steps.along(descent) * 0.5));
    return rms_eigenvalue(descent);
  });
  return symmetrize(frame.matmul(frame.mT()));
}

}  // namespace spdnn
