#include <spdnn/classifiers/smallest_zscore.h>
#include <spdnn/geometry/potato.h>

namespace spdnn {

void SmallestZScore::learn(const Labelled& training) {
  const Potato potatoes = Potato::fit_each(training.x, training.members, metric_named(metric_));
  store("references", potatoes.reference);
  store("log_means", potatoes.log_mean);
  store("log_variances", potatoes.log_variance);
}

Tensor SmallestZScore::scores(const Tensor& x) const {
  const Potato potatoes{stored("references"), stored("log_means"), stored("log_variances")};
  const Tensor squares = metric_named(metric_).cross_squared_distances(x, potatoes.reference);
  return (-potatoes.z_scores(squares)).to(at::kDouble).softmax(1);
}

ClassifierFactory configure_smallest_zscore(Fields& fields) {
  std::string metric = kDefaultMetric;
  bind_metric(fields, metric);
  return classifier_factory<SmallestZScore>(metric);
}

}  // namespace spdnn
