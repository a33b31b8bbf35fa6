#pragma once

#include <spdnn/geometry/metrics.h>
#include <spdnn/losses/embedding_loss.h>

namespace spdnn {

struct RankedListLossOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// α: negatives belong beyond it.
  TORCH_ARG(double, boundary) = 1.2;
  /// m: positives belong within α − m.
  TORCH_ARG(double, margin) = 0.4;
  /// T: a negative weighs exp(T · its violation).
  TORCH_ARG(double, temperature) = 10;
  TORCH_ARG(double, negative_weight) = 1;
  /// Whether the distances are scaled to a mean square of 2, as on a unit sphere.
  TORCH_ARG(bool, normalize) = false;
};

/// The ranked list loss (Wang et al. 2019). For each query: the mean of [d − (α − m)]₊ over the
/// violating positives, plus the weighted mean of [α − d]₊ over the violating negatives.
class RankedListLossImpl : public torch::nn::Cloneable<RankedListLossImpl>, public MetricLoss {
 public:
  explicit RankedListLossImpl(RankedListLossOptions settings = {}) : options(std::move(settings)) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  RankedListLossOptions options;
};
TORCH_MODULE(RankedListLoss);

EmbeddingLossFactory configure_ranked_list(Fields& fields);

}  // namespace spdnn
