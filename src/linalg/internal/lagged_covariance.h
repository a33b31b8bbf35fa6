#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Each trial's R(τ) = Σₜ x(t) x(t + τ)ᵀ for τ below `taps`, and the samples at its ends. The
/// covariance after any filters that all channels share follows from them, without the signal.
class LaggedProducts {
 public:
  /// `signals` are trials × channels × samples, with at least 2 · `taps` samples.
  LaggedProducts(const Tensor& signals, int64_t taps, bool center);

  static double bytes_for(const Tensor& signals, int64_t taps);
  /// Whether a training step from them is faster than one from the signals.
  static bool are_cheaper(const Tensor& signals, int64_t filters, int64_t taps, int64_t outputs);

  /// `filtered_covariance` of the given trials, for `filters` shaped F × taps. The products square
  /// the signal's range, so this is undefined if a filter rejects too much for the dtype.
  Tensor covariance(const Indices& trials, const Tensor& filters, const Tensor& mixing) const;

 private:
  Tensor products_;  ///< trials × taps × (channels², padded)
  Tensor ends_;      ///< trials × channels × (the last taps − 1 samples, as many zeros, the first)
  int64_t length_;   ///< Of the filters' outputs.
  bool center_;
};

/// Where a batch's signals stand among stored products.
struct LaggedBatch {
  const LaggedProducts* products;
  Indices trials;
  Tensor signals;
};

}  // namespace spdnn::internal
