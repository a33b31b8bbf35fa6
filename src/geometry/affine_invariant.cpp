#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/geometry/internal/karcher_frame.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

Tensor AffineInvariantMetric::from_eigenvalues(const Tensor& values) const {
  return values.log().square().sum(-1);
}

SpectralMetric::MatrixForm AffineInvariantMetric::matrix_form() const {
  return [](const Tensor& x) { return logm(x).square().sum({-2, -1}); };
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
  const Tensor frame = internal::karcher_frame(
      congruence(set, invsqrtm(start)),
      [&](const Tensor& members) { return average(members, weights); }, options);
  return congruence(powm(frame.matmul(frame.mT()), -1), sqrtm(start));
}

void AffineInvariantMetric::lower_log_map(const Tensor& base, Lowering& program) const {
  program.congruence(invsqrtm(base));
  program.log();
}

void AffineInvariantMetric::lower_exp_map(const Tensor& base, Lowering& program) const {
  program.exp();
  program.congruence(sqrtm(base));
}

void AffineInvariantMetric::lower_closeness(const Tensor& centers, Lowering& program) const {
  lower_distances(centers, program);
}

void AffineInvariantMetric::lower_distances(const Tensor& centers, Lowering& program) const {
  program.negative_squared_distances(centers);
}

}  // namespace spdnn
