#pragma once

#include <spdnn/geometry/lowerable_metric.h>
#include <spdnn/geometry/metric.h>

/// For the parts that lower themselves through a metric.
namespace spdnn::internal {

/// Refuses the part if the metric cannot go live.
inline const LowerableMetric& lowerable(const Metric& metric, const Lowering& program) {
  const auto* lowers = dynamic_cast<const LowerableMetric*>(&metric);
  if (lowers == nullptr) program.refuse(" with the metric " + metric.name());
  return *lowers;
}

/// As `without_unit`.
inline void lower_unit(const TensorMap& state, Lowering& program) {
  if (state.contains("unit")) program.scale(state.at("unit").to(at::kDouble).rsqrt());
}

/// The vectorised tangents at `base`.
inline void lower_tangent_vectors(const Metric& metric, const Tensor& base, Lowering& program) {
  lowerable(metric, program).lower_log_map(base.to(at::kDouble), program);
  program.vectorize();
}

}  // namespace spdnn::internal
