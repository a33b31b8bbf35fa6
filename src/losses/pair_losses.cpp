#include <spdnn/common/internal/later_option.h>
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

Tensor ContrastiveLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                       Random& random) {
  const auto [positive, negative] = pair_distances(options, embedding, labels, random);
  return mean_or_zero(
      at::cat({positive, (options.margin() - safe_sqrt(negative)).relu().square()}));
}

Tensor TripletLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                   Random& random) {
  const auto [positive, negative] = triplet_distances(options, embedding, labels, random);
  return mean_or_zero((positive - negative + options.margin()).relu());
}

MarginLossImpl::MarginLossImpl(MarginLossOptions settings) : options(std::move(settings)) {
  MarginLossImpl::reset();
}

void MarginLossImpl::reset() {
  boundary = register_parameter("boundary", at::scalar_tensor(options.boundary(), at::kDouble));
}

Tensor MarginLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                  Random& random) {
  const auto [positive, negative] = pair_distances(options.pairs(), embedding, labels, random);
  const Tensor far = (safe_sqrt(positive) - boundary + options.pairs().margin()).relu();
  const Tensor near = (boundary - safe_sqrt(negative) + options.pairs().margin()).relu();
  if (options.average() == Average::kPairs) return mean_or_zero(at::cat({far, near}));
  return masked_mean(far, far > 0) + masked_mean(near, near > 0);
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
  internal::bind_if_written(fields, [&](Fields& later) {
    later.choice("average", options.average(),
                 {{"pairs", Average::kPairs}, {"violators", Average::kViolators}},
                 "Whether the cost is averaged over all mined pairs, or over those that cost "
                 "something, for equal and for different classes apart");
  });
  return embedding_loss_factory<MarginLossImpl>(options);
}

}  // namespace spdnn
