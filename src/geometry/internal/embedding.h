#pragma once

#include <spdnn/geometry/metrics.h>

namespace spdnn::internal {

inline constexpr const char* kLogEuclidean = "log_euclidean";
/// The log-Euclidean metric of matrices that are given by their logarithms. `metric_named` knows
/// it, but no config does.
inline constexpr const char* kOfLogarithms = "log_euclidean, of logarithms";
const Metric& metric_of_logarithms();

/// A set of SPD matrices, held as those or as their logarithms. Whoever asks for the form that it
/// holds causes no decomposition, and loses none of the range that exp and log would round away.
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

/// For a part of exactly the class `Part`, which sees matrices only through these `metrics`; an
/// empty one follows another. If all are log-Euclidean, they become `kOfLogarithms`.
template <class Part>
bool move_to_logarithms(const Part& part, std::initializer_list<std::string*> metrics) {
  const auto is_flat = [](const std::string* name) {
    return name->empty() || *name == kLogEuclidean;
  };
  // A derived class may look at the matrices in its own way.
  if (typeid(part) != typeid(Part) || !std::ranges::all_of(metrics, is_flat)) return false;
  for (std::string* name : metrics) *name = kOfLogarithms;
  return true;
}

/// While it lives, `bind_metric` on this thread has this default.
class DefaultMetric {
 public:
  explicit DefaultMetric(std::string name) : previous_(std::exchange(current(), std::move(name))) {}
  ~DefaultMetric() { current() = std::move(previous_); }
  DefaultMetric(const DefaultMetric&) = delete;
  DefaultMetric& operator=(const DefaultMetric&) = delete;

  static std::string& current();

 private:
  std::string previous_;
};

}  // namespace spdnn::internal
