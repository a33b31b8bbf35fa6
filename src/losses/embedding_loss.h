#pragma once

#include <spdnn/losses/objective.h>

namespace spdnn {

/// A loss on a batch of SPD embeddings (batch × [bands ×] n × n) and their labels. It is finite,
/// and has a finite gradient, for a batch of one class or of equal matrices.
///
///     TripletLoss loss(TripletLossOptions().margin(1).miner(Miner::kSemiHard));
///     loss(network(x), labels).backward();
class EmbeddingLoss : public Objective {
 public:
  /// Any random choice is seeded from LibTorch's generator.
  Tensor forward(const Tensor& embeddings, const Tensor& labels);
  Tensor evaluate(Batch& batch) override {
    return compute(batch.embedding(), batch.host_labels(), batch.random());
  }
  virtual Tensor compute(const Tensor& embeddings, const Indices& labels, Random& random) = 0;
};

/// An embedding loss that can also take the embedding as its logarithm, as a tangent map has it.
class MetricLoss : public EmbeddingLoss {
 public:
  Tensor evaluate(Batch& batch) override;
  Tensor compute(const Tensor& embeddings, const Indices& labels, Random& random) override {
    return compute_on(Embedding(embeddings), labels, random);
  }
  virtual Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) = 0;
};

/// What a loss divides the sum of its hinges by.
enum class Average : uint8_t {
  kPairs,
  kViolators,  ///< The pairs that cost something, the positive and the negative ones apart.
};

using EmbeddingLossFactory = std::function<std::shared_ptr<EmbeddingLoss>()>;

template <class Loss, class Options>
EmbeddingLossFactory embedding_loss_factory(const Options& options) {
  return [=] { return std::make_shared<Loss>(options); };
}

/// The losses that need nothing but a batch, and so can train a bank's learners too.
const std::vector<Registry<EmbeddingLossFactory>::Entry>& embedding_losses();

/// Throws `InputError` unless the network has an SPD value for a loss to shape.
const Signature& embedding_signature(const BuiltNetwork& model);

}  // namespace spdnn
