#include <spdnn/losses/histogram.h>
#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/miners.h>

namespace spdnn {

Tensor HistogramLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                     Random& /*random*/) {
  const int64_t bins = options.bins();
  const Tensor position =
      (cosines(log_vectors(embedding)).flatten() + 1) * (static_cast<double>(bins - 1) / 2);
  const Tensor floor = position.detach().nan_to_num(0.0).floor().clamp(0, bins - 2);
  const Tensor below = floor.to(at::kLong);
  const Tensor upper_share = position - floor;
  const auto histogram = [&](const Tensor& mask) {
    const Tensor counts = position.new_zeros({bins})
                              .index_add(0, below, (1 - upper_share) * mask.flatten())
                              .index_add(0, below + 1, upper_share * mask.flatten());
    return counts / mask.sum().clamp_min(1);
  };
  const PairMasks masks(labels, embedding.values().device());
  return (histogram(masks.negative) * histogram(masks.positive).cumsum(0)).sum();
}

EmbeddingLossFactory configure_histogram(Fields& fields) {
  HistogramLossOptions options;
  fields.option("bins", options.bins(),
                "Number of bins of the histograms, which span similarities from -1 to 1",
                {2, 10'000});
  return embedding_loss_factory<HistogramLossImpl>(options);
}

}  // namespace spdnn
