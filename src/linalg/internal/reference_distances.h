#pragma once

#include <spdnn/linalg/internal/fast_path.h>

namespace spdnn::internal {

struct ReferenceDistances {
  Computed squares;  ///< references × trials, with the gradient of the trials.
  /// log(K X Kᵀ) of each trial, for the inverse Cholesky factor K of its own reference.
  Tensor tangents;
};

/// The squared affine-invariant distances of a few constant `references` to the trials `x`, which
/// are contiguous and suit the product kernels. Trial i belongs to reference `own[i]`.
ReferenceDistances reference_distances(const Tensor& references, const Tensor& x,
                                       const Indices& own);

}  // namespace spdnn::internal
