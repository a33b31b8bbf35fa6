#include <spdnn/losses/pair_losses.h>

namespace spdnn {
namespace {

struct SquaredDistances {
  Tensor positive;
  Tensor negative;
};

/// Aligned by triplet. Only the mined pairs are decomposed with a gradient.
SquaredDistances triplet_distances(const PairLossOptions& options, const Tensor& embeddings,
                                   const Indices& labels, Random& random) {
  const Metric& metric = metric_named(options.metric());
  const auto pairwise = [&] { return metric.pairwise_squared_distances(embeddings); };
  const auto [anchors, positives, negatives] =
      mine(options.miner(), embeddings, labels, pairwise, random);
  if (options.miner() == Miner::kAll) {
    const Tensor squares = pairwise();
    return {squares.index({anchors, positives}), squares.index({anchors, negatives})};
  }
  const Tensor squares = metric.indexed_squared_distances(embeddings, at::cat({anchors, anchors}),
                                                          at::cat({positives, negatives}));
  return {squares.slice(0, 0, anchors.size(0)), squares.slice(0, anchors.size(0))};
}

/// The two pairs of each triplet, or every pair once.
SquaredDistances pair_distances(const PairLossOptions& options, const Tensor& embeddings,
                                const Indices& labels, Random& random) {
  if (options.miner() != Miner::kAll) return triplet_distances(options, embeddings, labels, random);
  const int64_t count = std::ssize(labels);
  std::array<Indices, 2> cells;
  for (int64_t i = 0; i < count; ++i) {
    for (int64_t j = 0; j < i; ++j)
      cells.at(labels[i] == labels[j] ? 0 : 1).push_back(i * count + j);
  }
  const Tensor squares =
      metric_named(options.metric()).pairwise_squared_distances(embeddings).flatten();
  return {take_rows(squares, cells[0]), take_rows(squares, cells[1])};
}

Tensor mean_or_zero(const Tensor& terms) {
  return terms.sum() / std::max<int64_t>(terms.numel(), 1);
}

}  // namespace

void PairLossOptions::bind(Fields& fields) {
  bind_metric(fields, metric());
  bind_miner(fields, miner());
  fields.option("margin", margin(),
                "The gap in distance beyond which a pair or triplet costs nothing", kNonNegative);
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
  fields.option("boundary", options.boundary(), "Starting value of the learned boundary",
                kPositive);
  return embedding_loss_factory<MarginLossImpl>(options);
}

}  // namespace spdnn
