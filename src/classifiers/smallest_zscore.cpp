#include <spdnn/classifiers/smallest_zscore.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/internal/lowered.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/potato.h>

namespace spdnn {

bool SmallestZScore::take_logarithms() {
  return internal::move_to_logarithms(*this, {&metric_});
}

void SmallestZScore::learn(const Labelled& training) {
  load_state(internal::unit_state(metric_named(metric_), training.x));
  const Potato potatoes =
      Potato::fit_each(internal::without_unit(training.x, state()), training.members,
                       metric_named(metric_), training.weights);
  store("references", potatoes.reference);
  store("log_means", potatoes.log_mean);
  store("log_variances", potatoes.log_variance);
}

Tensor SmallestZScore::z_scores(const Tensor& x) const {
  const Potato potatoes{stored("references"), stored("log_means"), stored("log_variances")};
  const Tensor squares = metric_named(metric_).cross_squared_distances(
      internal::without_unit(x, state()), potatoes.reference);
  return potatoes.z_scores(squares);
}

Tensor SmallestZScore::scores(const Tensor& x) const {
  return (-z_scores(x)).to(at::kDouble).softmax(1);
}

void SmallestZScore::lower_z_scores(Lowering& program) const {
  const Potato potatoes{stored("references"), stored("log_means"), stored("log_variances")};
  const Tensor gains = potatoes.spread().to(at::kDouble).reciprocal();
  internal::lower_unit(state(), program);
  internal::lowerable(metric_named(metric_), program)
      .lower_distances(potatoes.reference.to(at::kDouble), program);
  program.log_distances();
  program.linear(gains.diag(), -potatoes.log_mean * gains);
}

void SmallestZScore::lower(Lowering& program) const {
  lower_z_scores(program);
  program.linear(-at::eye(stored("log_means").size(0), at::kDouble));
  program.softmax();
}

ClassifierFactory configure_smallest_zscore(Fields& fields) {
  std::string metric = kDefaultMetric;
  bind_metric(fields, metric);
  return classifier_factory<SmallestZScore>(metric);
}

}  // namespace spdnn
