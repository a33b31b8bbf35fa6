#pragma once

#include <spdnn/losses/embedding_loss.h>

namespace spdnn::internal {

/// `loss.compute`, from the logarithms if the loss can take them.
inline Tensor loss_of(EmbeddingLoss& loss, const Embedding& embedding, const Indices& labels,
                      Random& random) {
  auto* own = dynamic_cast<MetricLoss*>(&loss);
  return own != nullptr && embedding.are_logarithms()
             ? own->compute_on(embedding, labels, random)
             : loss.compute(embedding.matrices(), labels, random);
}

}  // namespace spdnn::internal
