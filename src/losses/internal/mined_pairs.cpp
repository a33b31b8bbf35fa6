#include <spdnn/losses/internal/mined_pairs.h>
#include <spdnn/losses/internal/sphere.h>

namespace spdnn {

SquaredDistances triplet_distances(const PairLossOptions& options, const Embedding& embedding,
                                   const Indices& labels, Random& random) {
  const auto pairwise = [&] { return batch_squared_distances(options.metric(), embedding, false); };
  const auto [anchors, positives, negatives] =
      mine_in(options.miner(), embedding, labels, pairwise, random);
  if (options.miner() == Miner::kAll) {
    const Tensor squares =
        batch_squared_distances(options.metric(), embedding, options.normalize());
    return {squares.index({anchors, positives}), squares.index({anchors, negatives})};
  }
  const auto [metric, x] = embedding.under(options.metric());
  Tensor squares = metric.indexed_squared_distances(x, at::cat({anchors, anchors}),
                                                    at::cat({positives, negatives}));
  if (options.normalize()) squares = on_unit_scale(squares, mean_or_zero(squares));
  return {squares.slice(0, 0, anchors.size(0)), squares.slice(0, anchors.size(0))};
}

SquaredDistances pair_distances(const PairLossOptions& options, const Embedding& embedding,
                                const Indices& labels, Random& random) {
  if (options.miner() != Miner::kAll) return triplet_distances(options, embedding, labels, random);
  const int64_t count = std::ssize(labels);
  std::array<Indices, 2> cells;
  for (int64_t i = 0; i < count; ++i) {
    for (int64_t j = 0; j < i; ++j)
      cells.at(labels[i] == labels[j] ? 0 : 1).push_back(i * count + j);
  }
  const Tensor squares =
      batch_squared_distances(options.metric(), embedding, options.normalize()).flatten();
  return {take_rows(squares, cells[0]), take_rows(squares, cells[1])};
}

Tensor mean_or_zero(const Tensor& terms) {
  return terms.sum() / std::max<int64_t>(terms.numel(), 1);
}

}  // namespace spdnn
