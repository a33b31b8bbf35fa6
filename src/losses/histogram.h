#pragma once

#include <spdnn/losses/embedding_loss.h>

namespace spdnn {

struct HistogramLossOptions {
  /// Evenly spaced nodes from −1 to 1.
  TORCH_ARG(int64_t, bins) = 51;
};

/// The histogram loss (Ustinova and Lempitsky 2016): the probability that a negative pair is at
/// least as similar as a positive one, from linearly interpolated histograms. Similarity is the
/// cosine between matrix logarithms, so whiten the data first.
class HistogramLossImpl : public torch::nn::Cloneable<HistogramLossImpl>, public MetricLoss {
 public:
  explicit HistogramLossImpl(HistogramLossOptions settings = {}) : options(settings) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  HistogramLossOptions options;
};
TORCH_MODULE(HistogramLoss);

EmbeddingLossFactory configure_histogram(Fields& fields);

}  // namespace spdnn
