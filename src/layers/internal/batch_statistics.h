#pragma once

#include <spdnn/common/error.h>
#include <spdnn/linalg/internal/frame.h>
#include <spdnn/linalg/internal/mean_logarithm.h>

/// What the batch normalisations share. `Matrices` is `Tensor` or `Taped`.
namespace spdnn::internal {

inline constexpr double kLeastVariance = 1e-5;  // Distances have no unit.

/// A batch that has one set of statistics. `DomainsOfBatch` is the other kind.
struct WholeBatch {
  template <class Values>
  static Values mean(const Values& x) {
    return batch_mean(x);
  }
  /// From one value for each set of statistics to one for each trial, up to broadcasting.
  template <class Values>
  static Values per_trial(const Values& x) {
    return x;
  }
  /// From one value to one for each set of statistics.
  template <class Values>
  static Values per_set(const Values& x) {
    return x;
  }
};

/// So many Karcher steps from the arithmetic mean. With a `bimap` W, it is the mean of WᵀXW, which
/// then never stands in memory.
template <class Matrices, class Sets = WholeBatch>
Matrices karcher_mean(const Matrices& x, int64_t iterations, const Sets& sets = {},
                      const Matrices* bimap = nullptr) {
  Matrices mean = sets.mean(x);
  if (bimap != nullptr) mean = congruence(mean, *bimap);
  for (int64_t i = 0; i < iterations; ++i) {
    const Frame frame(mean);
    const Matrices inward = bimap != nullptr ? product(*bimap, frame.inward()) : frame.inward();
    if constexpr (std::is_same_v<Matrices, Taped>) {
      mean = frame.outside(step_exponential(mean_logarithm(x, inward)));
    } else {
      const Matrices inside = congruence(x, sets.per_trial(inward));
      mean = frame.outside(step_exponential(sets.mean(logm(inside))));
    }
  }
  return mean;
}

/// The point a `share` of the way along the affine-invariant geodesic.
template <class Matrices>
Matrices towards(const Matrices& from, const Matrices& to, double share) {
  const Frame frame(from);
  return frame.outside(powm(frame.inside(to), share));
}

/// Throws `InputError` unless `x` is a batch of trials of this `shape`, with the dtype of `own`.
inline void check_batch(const char* layer, const Tensor& x, const Indices& shape,
                        const Tensor& own) {
  if (x.dim() < 3 || trial_shape(x) != shape)
    throw InputError(layer, ": expected a batch of ", shape_text(shape), ", got ",
                     shape_text(x.sizes()));
  require(x.dtype() == own.dtype(), layer, ": the layer is ", own.scalar_type(),
          ", but its input is ", x.scalar_type());
}

}  // namespace spdnn::internal
