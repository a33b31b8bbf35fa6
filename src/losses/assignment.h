#pragma once

#include <spdnn/data/dealing.h>
#include <spdnn/linalg/tensor.h>

/// Assignment of trials to clusters. `strata` has one value per trial, such as its class.
namespace spdnn {

/// Lowers the sum of `costs` (symmetric, with a zero diagonal) over the pairs that share a cluster.
/// It swaps two trials of one stratum while that helps, so sizes and shares stay as they are.
Indices improve_by_swaps(const Tensor& costs, const Indices& strata, Indices assignment);

/// Moves each trial of `assignment` to the nearest of k-means++ seeds, as a start for k-means.
Indices seed_kmeans(const Tensor& vectors, Indices assignment, Random& random);

/// Lloyd's k-means on the rows of `vectors`, from `assignment`. Sizes may change, but no cluster
/// falls below two trials.
Indices improve_by_kmeans(const Tensor& vectors, Indices assignment);

}  // namespace spdnn
