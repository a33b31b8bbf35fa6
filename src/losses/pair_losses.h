#pragma once

#include <spdnn/geometry/metrics.h>
#include <spdnn/losses/embedding_loss.h>
#include <spdnn/losses/miners.h>
#include <spdnn/optim/parameters.h>

/// Losses that are a mean over mined pairs or triplets.
namespace spdnn {

struct PairLossOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  TORCH_ARG(Miner, miner) = Miner::kRandom;
  TORCH_ARG(double, margin) = 1;
  /// Whether the mined distances are scaled to a mean square of 2, as on a unit sphere.
  TORCH_ARG(bool, normalize) = false;

 public:
  void bind(Fields& fields);
};
using ContrastiveLossOptions = PairLossOptions;
using TripletLossOptions = PairLossOptions;

/// d² for a positive pair, [margin − d]₊² for a negative one (Hadsell et al. 2006).
class ContrastiveLossImpl : public torch::nn::Cloneable<ContrastiveLossImpl>, public MetricLoss {
 public:
  explicit ContrastiveLossImpl(ContrastiveLossOptions settings = {})
      : options(std::move(settings)) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  ContrastiveLossOptions options;
};
TORCH_MODULE(ContrastiveLoss);

/// [d²(anchor, positive) − d²(anchor, negative) + margin]₊ (Suh and Kim 2021, Eq. 11).
class TripletLossImpl : public torch::nn::Cloneable<TripletLossImpl>, public MetricLoss {
 public:
  explicit TripletLossImpl(TripletLossOptions settings = {}) : options(std::move(settings)) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  TripletLossOptions options;
};
TORCH_MODULE(TripletLoss);

struct MarginLossOptions {
  TORCH_ARG(PairLossOptions, pairs) = PairLossOptions().margin(0.2).miner(Miner::kDistanceWeighted);
  /// The starting value of β.
  TORCH_ARG(double, boundary) = 1.2;
  TORCH_ARG(Average, average) = Average::kPairs;
};

/// [margin + d − β]₊ for a positive pair and [margin − d + β]₊ for a negative one, where the
/// boundary β is a parameter (Wu et al. 2017).
class MarginLossImpl : public torch::nn::Cloneable<MarginLossImpl>,
                       public MetricLoss,
                       public TensorMembers {
 public:
  explicit MarginLossImpl(MarginLossOptions settings = {});
  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&boundary}; }
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  MarginLossOptions options;
  Tensor boundary;
};
TORCH_MODULE(MarginLoss);

EmbeddingLossFactory configure_contrastive(Fields& fields);
EmbeddingLossFactory configure_triplet(Fields& fields);
EmbeddingLossFactory configure_margin(Fields& fields);

}  // namespace spdnn
