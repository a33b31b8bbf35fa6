#include <spdnn/losses/internal/metric_loss.h>

namespace spdnn::internal {

Tensor MetricLoss::evaluate(Batch& batch) {
  return loss_of(*this, batch.embedded(), batch.host_labels(), batch.random());
}

Tensor loss_of(EmbeddingLoss& loss, const Embedding& embedding, const Indices& labels,
               Random& random) {
  auto* own = dynamic_cast<MetricLoss*>(&loss);
  return own != nullptr && embedding.are_logarithms()
             ? own->compute_on(embedding, labels, random)
             : loss.compute(embedding.matrices(), labels, random);
}

}  // namespace spdnn::internal
