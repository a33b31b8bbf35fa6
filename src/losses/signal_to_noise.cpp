#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/miners.h>
#include <spdnn/losses/signal_to_noise.h>

namespace spdnn {

Tensor SignalToNoiseLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                         Random& /*random*/) {
  const Tensor vectors = log_vectors(embedding);
  const Tensor centred = vectors - vectors.mean(1, true);
  const Tensor signal = centred.square().sum(1, true);
  const Tensor noise = signal + signal.t() - 2 * centred.mm(centred.t());
  const Tensor ratio = noise / signal.masked_fill(signal == 0, 1);
  const PairMasks masks(labels, embedding.values().device());

  const Tensor penalty = options.zero_mean_weight() * vectors.sum(1).abs().mean();
  if (options.triplets()) {
    return penalty +
           masked_mean((ratio.unsqueeze(2) - ratio.unsqueeze(1) + options.margin()).relu(),
                       masks.positive.unsqueeze(2) & masks.negative.unsqueeze(1));
  }
  return penalty + masked_mean(ratio, masks.positive) +
         masked_mean((options.margin() - ratio).relu(), masks.negative);
}

EmbeddingLossFactory configure_signal_to_noise(Fields& fields) {
  SignalToNoiseLossOptions options;
  fields.option("triplets", options.triplets(), "Use triplets instead of pairs");
  fields.option("margin", options.margin(),
                "Noise-to-signal ratio that pairs of different classes should exceed; with "
                "triplets, the gap between the two ratios",
                kNonNegative);
  fields.option("zero_mean_weight", options.zero_mean_weight(),
                "Weight of the penalty that keeps the sum of each embedding's entries near zero",
                kNonNegative);
  return embedding_loss_factory<SignalToNoiseLossImpl>(options);
}

}  // namespace spdnn
