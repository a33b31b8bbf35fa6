#pragma once

#include <spdnn/geometry/embedding.h>

namespace spdnn::internal {

inline constexpr const char* kLogEuclidean = "log_euclidean";
/// The log-Euclidean metric of matrices that are given by their logarithms. `metric_named` knows
/// it, but no config does.
inline constexpr const char* kOfLogarithms = "log_euclidean, of logarithms";
const Metric& metric_of_logarithms();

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
