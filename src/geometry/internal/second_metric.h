#pragma once

#include <spdnn/common/internal/later_option.h>
#include <spdnn/geometry/metrics.h>

/// A part may take its means, or its tangent maps, under another metric than its distances.
namespace spdnn::internal {

inline const Metric& metric_or(const std::string& name, const std::string& fallback) {
  return metric_named(name.empty() ? fallback : name);
}

/// `metric` stays empty for the value "same".
inline void bind_second_metric(Fields& fields, const char* name, std::string& metric,
                               const char* help) {
  bind_if_written(fields, [&](Fields& later) {
    std::vector<std::string> names = metric_names();
    std::string chosen = *names.emplace(names.begin(), "same");
    later.choice(name, chosen, names, help);
    metric = chosen == "same" ? "" : chosen;
  });
}

inline void bind_mean_metric(Fields& fields, std::string& metric) {
  bind_second_metric(fields, "mean_metric", metric,
                     "Metric under which means are computed, if it is not `metric`");
}

}  // namespace spdnn::internal
