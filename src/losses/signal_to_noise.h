#pragma once

#include <spdnn/losses/embedding_loss.h>

namespace spdnn {

struct SignalToNoiseLossOptions {
  /// Whether to compare a positive with a negative, instead of each with a fixed goal.
  TORCH_ARG(bool, triplets) = false;
  TORCH_ARG(double, margin) = 2;
  /// The weight of the mean of |Σₖ hₖ|, which keeps each vector's entries centred.
  TORCH_ARG(double, zero_mean_weight) = 0.001;
};

/// DSML (Yuan et al. 2019) on the vectorised logarithms h, with s(i, j) = var(hⱼ − hᵢ) / var(hᵢ).
/// Over pairs: the mean s of the positives plus the mean [margin − s]₊ of the negatives. Over
/// triplets: the mean [s(a, p) − s(a, n) + margin]₊.
class SignalToNoiseLossImpl : public torch::nn::Cloneable<SignalToNoiseLossImpl>,
                              public MetricLoss {
 public:
  explicit SignalToNoiseLossImpl(SignalToNoiseLossOptions settings = {}) : options(settings) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  SignalToNoiseLossOptions options;
};
TORCH_MODULE(SignalToNoiseLoss);

EmbeddingLossFactory configure_signal_to_noise(Fields& fields);

}  // namespace spdnn
