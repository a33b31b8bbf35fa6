#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/geometry/bures_wasserstein.h>
#include <spdnn/geometry/flat_metrics.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/geometry/stein.h>

#include <mutex>

namespace spdnn {

Registry<MetricFactory>& metric_registry() {
  static Registry<MetricFactory> registry(
      "metric",
      {{"affine_invariant", "The Riemannian metric that no mixing of the channels changes",
        configure_metric<AffineInvariantMetric>},
       {"log_euclidean", "The Euclidean distance between matrix logarithms",
        configure_metric<LogEuclideanMetric>},
       {"log_cholesky",
        "The distance between Cholesky factors, with the logarithm of their diagonals",
        configure_metric<LogCholeskyMetric>},
       {"bures_wasserstein", "The cost of transporting one Gaussian to the other",
        configure_metric<BuresWassersteinMetric>},
       {"stein", "The root of the log-determinant divergence; it has no tangent space",
        configure_metric<SteinMetric>},
       {"euclidean", "The Frobenius norm of the difference", configure_metric<EuclideanMetric>}});
  return registry;
}

std::vector<std::string> metric_names() {
  return metric_registry().types();
}

const Metric& metric_named(const std::string& name) {
  if (name == internal::kOfLogarithms) return internal::metric_of_logarithms();
  static std::recursive_mutex mutex;  // A metric may be built on another.
  static std::map<std::string, std::unique_ptr<Metric>> built;
  const std::scoped_lock lock(mutex);
  if (const auto found = built.find(name); found != built.end()) return *found->second;
  require(std::ranges::count(metric_names(), name) > 0, "unknown metric ", quote(name), "; ",
          suggestion(name, metric_names()));
  return *(built[name] = metric_registry().parse(Setting(name), "metric").make());
}

void bind_metric(Fields& fields, std::string& metric, bool needs_tangent_space) {
  std::vector<std::string> names = metric_names();
  std::erase_if(names, [&](const std::string& name) {
    return needs_tangent_space && !metric_named(name).has_tangent_space();
  });
  if (metric == kDefaultMetric) metric = internal::DefaultMetric::current();
  fields.choice("metric", metric, names, "Metric that measures distances between SPD matrices");
}

}  // namespace spdnn
