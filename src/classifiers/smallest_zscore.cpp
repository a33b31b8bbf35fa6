#include <spdnn/classifiers/smallest_zscore.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/potato.h>

namespace spdnn {

void SmallestZScore::learn(const Labelled& training) {
  load_state(internal::unit_state(metric_named(metric_), training.x));
  const Potato potatoes =
      Potato::fit_each(internal::without_unit(training.x, state()), training.members,
                       metric_named(metric_), training.weights);
  store("references", potatoes.reference);
  store("log_means", potatoes.log_mean);
  store("log_variances", potatoes.log_variance);
}

Tensor SmallestZScore::scores(const Tensor& x) const {
  const Potato potatoes{stored("references"), stored("log_means"), stored("log_variances")};
  const Tensor squares = metric_named(metric_).cross_squared_distances(
      internal::without_unit(x, state()), potatoes.reference);
  return (-potatoes.z_scores(squares)).to(at::kDouble).softmax(1);
}

ClassifierFactory configure_smallest_zscore(Fields& fields) {
  std::string metric = kDefaultMetric;
  bind_metric(fields, metric);
  return classifier_factory<SmallestZScore>(metric);
}

}  // namespace spdnn
