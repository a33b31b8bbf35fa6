#pragma once

#include <spdnn/losses/pair_losses.h>

namespace spdnn {

struct SquaredDistances {
  Tensor positive;
  Tensor negative;
};

/// As `mine`.
Triplets mine_in(Miner miner, const Embedding& embedding, const Indices& labels,
                 const std::function<Tensor()>& distances, Random& random);

/// Aligned by triplet. Only the mined pairs are decomposed with a gradient.
SquaredDistances triplet_distances(const PairLossOptions& options, const Embedding& embedding,
                                   const Indices& labels, Random& random);
/// The two pairs of each triplet, or every pair once.
SquaredDistances pair_distances(const PairLossOptions& options, const Embedding& embedding,
                                const Indices& labels, Random& random);

Tensor mean_or_zero(const Tensor& terms);

}  // namespace spdnn
