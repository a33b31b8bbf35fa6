#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/miners.h>
#include <spdnn/losses/ranked_list.h>

namespace spdnn {

Tensor RankedListLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                      Random& /*random*/) {
  const Tensor distances =
      safe_sqrt(batch_squared_distances(options.metric(), embedding, options.normalize()));
  const PairMasks masks(labels, embedding.values().device());
  const Tensor too_far =
      (distances - (options.boundary() - options.margin())).relu() * masks.positive;
  const Tensor too_near = (options.boundary() - distances).relu() * masks.negative;
  // A query without violators gets even weights on terms that are all zero.
  const Tensor weights =
      (options.temperature() * too_near).masked_fill(too_near == 0, -1e30).softmax(1);
  return (masked_mean(too_far, too_far > 0, 1) +
          options.negative_weight() * (weights * too_near).sum(1))
      .mean();
}

EmbeddingLossFactory configure_ranked_list(Fields& fields) {
  RankedListLossOptions options;
  bind_metric(fields, options.metric());
  fields.option("boundary", options.boundary(),
                "Distance that trials of different classes should exceed", kPositive);
  fields.option("margin", options.margin(),
                "Amount by which distances within a class should stay below `boundary`",
                kNonNegative);
  fields.option("temperature", options.temperature(),
                "How much more the nearest trials of other classes count; 0 weights all within "
                "`boundary` equally",
                kNonNegative);
  fields.option("negative_weight", options.negative_weight(),
                "Weight of the term that pushes other classes' trials away", kNonNegative);
  bind_normalize(fields, options.normalize());
  return embedding_loss_factory<RankedListLossImpl>(options);
}

}  // namespace spdnn
