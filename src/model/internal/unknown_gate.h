#pragma once

#include <spdnn/classifiers/smallest_zscore.h>
#include <spdnn/geometry/internal/logarithms.h>

namespace spdnn::internal {

inline constexpr const char* kUnknown = "unknown";

/// Tells trials of no known class by their smallest z-score over the classes.
class UnknownGate {
 public:
  /// `has_logarithms` says in which form it will be given every embedding.
  UnknownGate(const std::string& metric, bool has_logarithms);

  void fit(const Embedding& training, const Indices& labels, const Tensor& weights);
  /// So that a new trial like these exceeds it with a probability of at most `rate`.
  void set_threshold(const Embedding& validation, double rate);
  double threshold() const { return threshold_; }

  /// One per trial, in float64.
  Tensor smallest_z(const Embedding& embedding) const;
  /// The class `scores` with one more, which is their largest times exp(z − threshold) and so wins
  /// exactly above the threshold. Each row sums to 1 again.
  Tensor with_unknown(const Tensor& scores, const Embedding& embedding) const;
  /// Appends each class's z-score less the threshold, after what yields the embedding's values.
  void lower(Lowering& program) const;

  TensorMap state() const;
  void load_state(TensorMap state, at::ScalarType dtype);
  void to(at::Device device) { potatoes_.to(device); }

 private:
  Tensor input(const Embedding& embedding) const;

  SmallestZScore potatoes_;
  bool has_logarithms_;
  bool takes_logarithms_;
  double threshold_ = NAN;
};

/// z − threshold, from what `with_unknown` gave.
Tensor excess_of(const Tensor& scores);

/// Throws `InputError` unless so many validation trials can set a threshold for this rate.
void require_trials_for_rate(int64_t trials, double rate);

}  // namespace spdnn::internal
