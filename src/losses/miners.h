#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// How a batch's triplets are chosen. All but `kAll` choose one for each anchor.
enum class Miner : uint8_t {
  kAll,
  kRandom,
  kSemiHard,  ///< A random positive, and the nearest negative beyond it (else the farthest).
  kHard,      ///< The farthest positive and the nearest negative.
  kDistanceWeighted,  ///< A random positive, and a negative drawn in proportion to 1/Q(D).
};

void bind_miner(Fields& fields, Miner& miner);

/// Positions in the batch. Only trials with both a positive and a negative are anchors.
struct Triplets {
  Tensor anchors;
  Tensor positives;
  Tensor negatives;
};

/// `distances` returns the batch × batch distances or any increasing function of them; only the
/// hard miners call it. Nothing is read back from the device.
Triplets mine(Miner miner, const Tensor& embeddings, const Indices& labels,
              const std::function<Tensor()>& distances, Random& random);

/// batch × batch masks of the ordered pairs of different trials with equal and with different
/// labels.
struct PairMasks {
  PairMasks(const Indices& labels, at::Device device);
  Tensor positive;
  Tensor negative;
};

/// The mean of `values` where `mask` holds, over all or along `dim`; zero where it holds nowhere.
Tensor masked_mean(const Tensor& values, const Tensor& mask,
                   at::OptionalIntArrayRef dim = std::nullopt);

}  // namespace spdnn
