#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/geometry/embedding.h>

/// SPD embeddings as points on a unit sphere, where some losses and miners are defined.
namespace spdnn {

/// batch × n: the vectorised logarithms, all bands together.
Tensor log_vectors(const Embedding& embedding);
/// batch × batch cosines between the rows. A zero row is at right angles to all.
Tensor cosines(const Tensor& vectors);

/// The squared distances times one factor, with a gradient, that makes `typical` 2: the mean
/// squared distance on a unit sphere. A loss on them gains nothing by shrinking all distances.
Tensor on_unit_scale(const Tensor& squared_distances, const Tensor& typical);
/// batch × batch squared distances. If `normalize`, their mean over the pairs is 2.
Tensor batch_squared_distances(const std::string& metric, const Embedding& embedding,
                               bool normalize);
void bind_normalize(Fields& fields, bool& normalize);

/// log Q(D) = (n − 2) log D + (n − 3)/2 · log(1 − D²/4): up to a constant, the log density of the
/// distance D between two random points of the unit sphere in n dimensions. Q itself underflows.
Tensor log_sphere_density(const Tensor& squared_distances, int64_t n);

}  // namespace spdnn
