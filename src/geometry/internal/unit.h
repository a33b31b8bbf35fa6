#pragma once

#include <spdnn/geometry/metric.h>

/// What is fitted under a metric that depends on the unit works on matrices divided by the entry
/// "unit" of its state. Other states, and those of format 1, have no such entry.
namespace spdnn::internal {

/// The power of 100 that brings the typical variance of `x` between 0.3 and 30. A change from volts
/// to microvolts then changes nothing, and data that is near 1 already stays as it is.
Tensor typical_unit(const Tensor& x);

/// A state that holds the unit of `x` if the metric depends on it, and nothing else.
TensorMap unit_state(const Metric& metric, const Tensor& x);

Tensor without_unit(const Tensor& x, const TensorMap& state);
Tensor with_unit(const Tensor& x, const TensorMap& state);

}  // namespace spdnn::internal
