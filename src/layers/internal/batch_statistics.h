#pragma once

#include <spdnn/common/error.h>
#include <spdnn/linalg/internal/frame.h>

/// What the batch normalisations share. `Matrices` is `Tensor` or `Taped`.
namespace spdnn::internal {

inline constexpr double kLeastVariance = 1e-5;  // Distances have no unit.

/// So many Karcher steps from the arithmetic mean.
template <class Matrices>
Matrices karcher_mean(const Matrices& x, int64_t iterations) {
  Matrices mean = batch_mean(x);
  for (int64_t i = 0; i < iterations; ++i) {
    const Frame frame(mean);
    mean = frame.outside(expm(batch_mean(logm(frame.inside(x)))));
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
