#include <spdnn/losses/internal/mined_pairs.h>
#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/pair_losses.h>

namespace spdnn {

void PairLossOptions::bind(Fields& fields) {
  bind_metric(fields, metric());
  bind_miner(fields, miner());
  fields.option("margin", margin(),
                "The gap in distance beyond which a pair or triplet costs nothing", kNonNegative);
  bind_normalize(fields, normalize());
}

Tensor ContrastiveLossImpl::compute(const Tensor& embeddings, const Indices& labels,
                                    Random& random) {
  const auto [positive, negative] = pair_distances(options, embeddings, labels, random);
  return mean_or_zero(
      at::cat({positive, (options.margin() - safe_sqrt(negative)).relu().square()}));
}

Tensor TripletLossImpl::compute(const Tensor& embeddings, const Indices& labels, Random& random) {
  const auto [positive, negative] = triplet_distances(options, embeddings, labels, random);
  return mean_or_zero((positive - negative + options.margin()).relu());
}

MarginLossImpl::MarginLossImpl(MarginLossOptions settings) : options(std::move(settings)) {
  MarginLossImpl::reset();
}

void MarginLossImpl::reset() {
  boundary = register_parameter("boundary", at::scalar_tensor(options.boundary(), at::kDouble));
}

Tensor MarginLossImpl::compute(const Tensor& embeddings, const Indices& labels, Random& random) {
  const auto [positive, negative] = pair_distances(options.pairs(), embeddings, labels, random);
  const Tensor excess = at::cat({safe_sqrt(positive) - boundary, boundary - safe_sqrt(negative)});
  return mean_or_zero((excess + options.pairs().margin()).relu());
}

EmbeddingLossFactory configure_contrastive(Fields& fields) {
  ContrastiveLossOptions options;
  options.bind(fields);
  return embedding_loss_factory<ContrastiveLossImpl>(options);
}

EmbeddingLossFactory configure_triplet(Fields& fields) {
  TripletLossOptions options;
  options.bind(fields);
  return embedding_loss_factory<TripletLossImpl>(options);
}

EmbeddingLossFactory configure_margin(Fields& fields) {
  MarginLossOptions options;
  options.pairs().bind(fields);
  fields.option("boundary", options.boundary(),
                "Starting value of the learned distance that separates pairs of the same class "
                "from the others",
                kPositive);
  return embedding_loss_factory<MarginLossImpl>(options);
}

}  // namespace spdnn
