#pragma once

#include <spdnn/geometry/metrics.h>

namespace spdnn {

/// A set of SPD matrices, held as those or as their logarithms. Whoever asks for the form that it
/// holds causes no decomposition, and loses none of the range that exp and log would round away.
///
///     const auto [metric, x] = batch.embedded().under("log_euclidean");
///     Tensor distances = metric.pairwise_distances(x);
class Embedding {
 public:
  explicit Embedding(Tensor values, bool are_logarithms = false)
      : values_(std::move(values)), are_logarithms_(are_logarithms) {}

  const Tensor& values() const { return values_; }
  bool are_logarithms() const { return are_logarithms_; }
  Tensor matrices() const;
  Tensor logarithms() const;

  /// Values, and a metric under which they are as far apart as the matrices are.
  struct Points {
    const Metric& metric;
    Tensor x;
  };
  Points under(const std::string& metric) const;

 private:
  Tensor values_;
  bool are_logarithms_;
};

}  // namespace spdnn
