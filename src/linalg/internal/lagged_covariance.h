#pragma once

#include <spdnn/kernels/filter_banks.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Each trial's R(τ) = Σₜ x(t) x(t + τ)ᵀ for the lags within a filter, and the samples at its ends.
/// The covariance after any filters of that length follows from them, without the signal.
class LaggedProducts {
 public:
  struct Plan {
    kernels::LaggedSizes sizes;
    int64_t patches = 1;  ///< The consecutive parts of the outputs that get a covariance each.
    bool center = true;
    bool with_means = false;  ///< Whether `pooled` will be asked.

    double bytes_for(const Tensor& signals) const;
    /// Multiplications for one trial, forward and backward.
    int64_t cost() const;
  };

  /// The mean and the covariance of all outputs of some trials, and how many those are.
  struct Pooled {
    Tensor mean;  ///< It has no gradient.
    Tensor covariance;
    int64_t count;
  };

  /// `signals` are trials × [bands ×] channels × samples.
  LaggedProducts(const Tensor& signals, const Plan& settings);

  /// (trials · bands · patches) × rows × rows, for `filters` shaped groups × F × inputs × taps. The
  /// products square the signal's range, so it is undefined if a filter rejects too much for the
  /// dtype.
  Tensor covariance(const Indices& trials, const Tensor& filters) const;

  /// From the centred `covariances` that those trials and filters gave.
  Pooled pooled(const Indices& trials, const Tensor& filters, const Tensor& covariances) const;

  const Plan plan;

 private:
  void store_means(const Tensor& signals);
  template <class T>
  Tensor covariance_of(const Indices& trials, const Tensor& filters) const;

  int64_t length_;  ///< The outputs in a patch.
  Tensor records_;  ///< trials × (bands · patches) × (a record, and each channel's R(0))
  Tensor basis_;    ///< taps × (cosines, sines)
  /// trials × points × (channels · taps), in float64: the mean window of each patch, and then each
  /// window behind the last patch.
  Tensor windows_;
};

}  // namespace spdnn::internal
