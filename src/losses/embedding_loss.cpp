#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/embedding_loss.h>
#include <spdnn/losses/internal/loss_of.h>

namespace spdnn {

Tensor EmbeddingLoss::forward(const Tensor& embeddings, const Tensor& labels) {
  check_matrices(embeddings, "loss");
  require(embeddings.dim() >= 3 && labels.dim() == 1 && labels.size(0) == embeddings.size(0),
          "loss: ", shape_text(labels.sizes()), " labels for embeddings shaped ",
          shape_text(embeddings.sizes()));
  Random random = random_from_torch();
  return compute(embeddings, to_indices(labels), random);
}

Tensor MetricLoss::evaluate(Batch& batch) {
  return internal::loss_of(*this, batch.embedded(), batch.host_labels(), batch.random());
}

const Signature& embedding_signature(const BuiltNetwork& model) {
  require(model.embedding_depth() > 0,
          "needs an SPD embedding, but no layer yields one; start model.layers with `tangent_map`");
  return model.signatures[model.embedding_depth()];
}

}  // namespace spdnn
