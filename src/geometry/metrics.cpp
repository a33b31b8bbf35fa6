#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/geometry/bures_wasserstein.h>
#include <spdnn/geometry/flat_metrics.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/geometry/stein.h>

namespace spdnn {
namespace {

const std::vector<const Metric*>& all_metrics() {
  static const AffineInvariantMetric affine_invariant;
  static const LogEuclideanMetric log_euclidean;
  static const LogCholeskyMetric log_cholesky;
  static const BuresWassersteinMetric bures_wasserstein;
  static const SteinMetric stein;
  static const EuclideanMetric euclidean;
  static const std::vector<const Metric*> metrics{&affine_invariant,  &log_euclidean, &log_cholesky,
                                                  &bures_wasserstein, &stein,         &euclidean};
  return metrics;
}

}  // namespace

std::vector<std::string> metric_names() {
  std::vector<std::string> names;
  for (const Metric* metric : all_metrics()) names.push_back(metric->name());
  return names;
}

const Metric& metric_named(const std::string& name) {
  for (const Metric* metric : all_metrics()) {
    if (metric->name() == name) return *metric;
  }
  throw InputError("unknown metric ", quote(name), "; ", suggestion(name, metric_names()));
}

void bind_metric(Fields& fields, std::string& metric, bool needs_tangent_space) {
  std::vector<std::string> names = metric_names();
  std::erase_if(names, [&](const std::string& name) {
    return needs_tangent_space && !metric_named(name).has_tangent_space();
  });
  fields.choice("metric", metric, names, "Geometry");
}

}  // namespace spdnn
