#include <spdnn/geometry/flat_metrics.h>
#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/eigen_function.h>

#include <numbers>

namespace spdnn {

Tensor FlatMetric::log_map(const Tensor& x, const Tensor& base) const {
  return chart(x) - chart(base);
}

Tensor FlatMetric::exp_map(const Tensor& tangent, const Tensor& base) const {
  return inverse_chart(chart(base) + tangent);
}

Tensor FlatMetric::transport(const Tensor& tangent, const Tensor& /*from*/,
                             const Tensor& /*to*/) const {
  return tangent;
}

Tensor FlatMetric::between(const Tensor& origin, const Tensor& target) const {
  // Not ‖a‖² + ‖b‖² − 2⟨a, b⟩, which cancels for near neighbours.
  return (target - origin).square().sum(-1);
}

Tensor FlatMetric::weighted_mean(const Tensor& set, const Tensor& weights,
                                 const IterationOptions& /*options*/) const {
  return inverse_chart(average(chart(set), weights));
}

Tensor LogEuclideanMetric::chart(const Tensor& x) const {
  return logm(x);
}

Tensor LogEuclideanMetric::inverse_chart(const Tensor& coordinates) const {
  return expm(coordinates);
}

Tensor LogCholeskyMetric::chart(const Tensor& x) const {
  const Tensor factor = cholesky_factor(x);
  return symmetrize(factor.tril(-1)) * std::numbers::sqrt2 +
         factor.diagonal(0, -2, -1).log().diag_embed();
}

Tensor LogCholeskyMetric::inverse_chart(const Tensor& coordinates) const {
  const Tensor factor = coordinates.tril(-1) * std::numbers::sqrt2 +
                        coordinates.diagonal(0, -2, -1).exp().diag_embed();
  return symmetrize(factor.matmul(factor.mT()));
}

void EuclideanMetric::lower_log_map(const Tensor& base, Lowering& program) const {
  program.add(-base);
}

void EuclideanMetric::lower_exp_map(const Tensor& base, Lowering& program) const {
  program.add(base);
}

void EuclideanMetric::lower_closeness(const Tensor& centers, Lowering& program) const {
  // −‖x − c‖² = 2 c·x − ‖c‖² − ‖x‖², of which all centres share the last term.
  const Tensor points = vectorize(centers).flatten(1);
  program.vectorize();
  program.linear(2 * points.t(), -points.square().sum(1));
}

void EuclideanMetric::lower_distances(const Tensor& centers, Lowering& program) const {
  program.vectorize();
  program.negative_squared_distances(vectorize(centers).flatten(1));
}

void LogEuclideanMetric::lower_log_map(const Tensor& base, Lowering& program) const {
  program.log();
  program.add(-logm(base));
}

void LogEuclideanMetric::lower_exp_map(const Tensor& base, Lowering& program) const {
  program.add(logm(base));
  program.exp();
}

void LogEuclideanMetric::lower_closeness(const Tensor& centers, Lowering& program) const {
  program.log();
  EuclideanMetric().lower_closeness(logm(centers), program);
}

void LogEuclideanMetric::lower_distances(const Tensor& centers, Lowering& program) const {
  program.log();
  EuclideanMetric().lower_distances(logm(centers), program);
}

}  // namespace spdnn
