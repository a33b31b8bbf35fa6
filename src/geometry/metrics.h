#pragma once

#include <spdnn/common/registry.h>
#include <spdnn/geometry/metric.h>

namespace spdnn {

inline constexpr const char* kDefaultMetric = "affine_invariant";

using MetricFactory = std::function<std::unique_ptr<Metric>()>;

/// The registration of a metric that is constructed without options.
template <class Type>
MetricFactory configure_metric(Fields& /*fields*/) {
  return [] { return std::make_unique<Type>(); };
}

/// Every part with the option `metric` takes those that are registered here.
///
///     metric_registry().add("mine", "What it measures", configure_metric<MyMetric>);
Registry<MetricFactory>& metric_registry();

std::vector<std::string> metric_names();
/// The one instance of a metric, which lives as long as the program. Throws `InputError` for an
/// unknown name.
const Metric& metric_named(const std::string& name);

/// Declares the option `metric`, which may be limited to the metrics with a tangent space.
void bind_metric(Fields& fields, std::string& metric, bool needs_tangent_space = false);

}  // namespace spdnn
