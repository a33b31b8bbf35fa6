#pragma once

#include <spdnn/losses/embedding_loss.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {

struct BomsLossOptions {
  /// `shape` is one embedding's, such as {18, 18}.
  BomsLossOptions(int64_t classes, Indices shape) : classes_(classes), shape_(std::move(shape)) {}
  TORCH_ARG(int64_t, classes);
  TORCH_ARG(Indices, shape);
  /// Per class.
  TORCH_ARG(int64_t, codewords) = 4;
  /// λ₁ and λ₂.
  TORCH_ARG(double, pull_weight) = 1.3;
  TORCH_ARG(double, triplet_weight) = 0.7;
  TORCH_ARG(double, margin) = 0.2;
};

/// Bag-of-Matrix-Summarization (Liu et al. 2019). A trial is coded by its log-Euclidean distances d
/// to a learned codebook, scaled so that the batch's own distances have a mean square of 2. The
/// loss is the cross-entropy of a linear map of that code, plus λ₁ d₊² + λ₂ [d₊ − d₋ + margin]₊,
/// for the nearest codewords of the trial's class and of any other.
///
///     BomsLoss loss(BomsLossOptions(4, {18, 18}));
///     loss(network(x), labels).backward();
class BomsLossImpl : public torch::nn::Cloneable<BomsLossImpl>,
                     public MetricLoss,
                     public TensorMembers {
 public:
  explicit BomsLossImpl(BomsLossOptions settings);
  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&codebook, &head}; }
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;
  /// Before the first epoch, each codeword becomes the mean of some trials of its class.
  std::vector<Indices> begin_epoch(const Epoch& epoch) override;

  BomsLossOptions options;
  Tensor codebook;  ///< Vectorised logarithms, class by class.
  Tensor head;      ///< classes × all codewords. It starts as minus the mean over a class's own.
};
TORCH_MODULE(BomsLoss);

ObjectiveFactory configure_boms(Fields& fields);

}  // namespace spdnn
