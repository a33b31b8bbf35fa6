#pragma once

#include <spdnn/linalg/tensor.h>

/// SPD embeddings as points on a unit sphere, where some losses and miners are defined.
namespace spdnn {

/// batch × n: the vectorised logarithms, all bands together.
Tensor log_vectors(const Tensor& embeddings);
/// batch × batch cosines between the rows. A zero row is at right angles to all.
Tensor cosines(const Tensor& vectors);

/// log Q(D) = (n − 2) log D + (n − 3)/2 · log(1 − D²/4): up to a constant, the log density of the
/// distance D between two random points of the unit sphere in n dimensions. Q itself underflows.
Tensor log_sphere_density(const Tensor& squared_distances, int64_t n);

}  // namespace spdnn
