#pragma once

#include <spdnn/losses/embedding_loss.h>

namespace spdnn::internal {

/// A base for the losses that can take an embedding as its logarithm.
class MetricLoss : public EmbeddingLoss {
 public:
  Tensor evaluate(Batch& batch) override;
  Tensor compute(const Tensor& embeddings, const Indices& labels, Random& random) override {
    return compute_on(Embedding(embeddings), labels, random);
  }
  virtual Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) = 0;
};

/// `loss.compute`, from the logarithms if the loss can take them.
Tensor loss_of(EmbeddingLoss& loss, const Embedding& embedding, const Indices& labels,
               Random& random);

}  // namespace spdnn::internal
