#pragma once

#include <spdnn/optim/parameters.h>

namespace spdnn {

/// The running mean of a network's weights over epochs (Izmailov et al. 2018).
struct WeightAverage {
  TensorMap sums;  ///< With the count, so that it is all a checkpoint needs.

  void add(const torch::nn::Module& network);
  /// Loads the mean, returning orthonormal weights to their manifold. Does nothing if none was
  /// added.
  void apply(torch::nn::Module& network) const;
};

}  // namespace spdnn
