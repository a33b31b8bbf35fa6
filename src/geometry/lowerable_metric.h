#pragma once

#include <spdnn/lowering/lowering.h>

namespace spdnn {

/// A second base for a metric under which parts can go live. Each method appends to `program` what
/// the metric does to the matrices there.
class LowerableMetric {
 public:
  virtual ~LowerableMetric() = default;
  virtual void lower_log_map(const Tensor& base, Lowering& program) const = 0;
  virtual void lower_exp_map(const Tensor& base, Lowering& program) const = 0;
  /// Gives −d² to each of `centers`, up to a term that they share.
  virtual void lower_closeness(const Tensor& centers, Lowering& program) const = 0;
  /// Gives −d² itself, which z-scores and weighted neighbours need.
  virtual void lower_distances(const Tensor& /*centers*/, Lowering& program) const {
    program.refuse(" with this metric");
  }
};

}  // namespace spdnn
