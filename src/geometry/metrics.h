#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/geometry/metric.h>

namespace spdnn {

inline constexpr const char* kDefaultMetric = "affine_invariant";

std::vector<std::string> metric_names();
/// Throws `InputError` for an unknown name.
const Metric& metric_named(const std::string& name);

/// Declares the option `metric`, which may be limited to the metrics with a tangent space.
void bind_metric(Fields& fields, std::string& metric, bool needs_tangent_space = false);

}  // namespace spdnn
