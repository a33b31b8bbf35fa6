#include <spdnn/geometry/potato.h>

namespace spdnn {

Tensor log_distance(const Tensor& squared_distances) {
  const double tiny = squared_distances.scalar_type() == at::kFloat
                          ? std::numeric_limits<float>::min()
                          : std::numeric_limits<double>::min();
  return squared_distances.clamp_min(tiny).log() * 0.5;
}

Potato Potato::fit(const Tensor& set, const Metric& metric, const Tensor& weights) {
  const Tensor reference = metric.mean(set, weights);
  const Tensor logs = log_distance(metric.cross_squared_distances(set, reference.unsqueeze(0)));
  const auto average = [&](const Tensor& values) {
    return weights.defined() ? values.flatten().dot((weights / weights.sum()).to(set.options()))
                             : values.mean();
  };
  return {reference, average(logs), average((logs - average(logs)).square())};
}

Potato Potato::fit_each(const Tensor& set, const std::vector<Indices>& members,
                        const Metric& metric, const Tensor& weights) {
  std::vector<Tensor> references;
  std::vector<Tensor> means;
  std::vector<Tensor> variances;
  for (const Indices& rows : members) {
    const Potato potato = fit(take_rows(set, rows), metric, take_rows(weights, rows));
    references.push_back(potato.reference);
    means.push_back(potato.log_mean);
    variances.push_back(potato.log_variance);
  }
  return {at::stack(references), at::stack(means), at::stack(variances)};
}

Tensor Potato::spread() const {
  // Two members are equally far from their mean, so the variance can be zero. It has no unit.
  return log_variance.clamp_min(epsilon(log_variance.scalar_type())).sqrt();
}

Tensor Potato::z_scores(const Tensor& squared_distances) const {
  return (log_distance(squared_distances) - log_mean) / spread();
}

}  // namespace spdnn
