#pragma once

#include <spdnn/geometry/metrics.h>
#include <spdnn/losses/embedding_loss.h>

namespace spdnn {

struct FacilityLocationLossOptions {
  TORCH_ARG(std::string, metric) = kDefaultMetric;
  /// γ
  TORCH_ARG(double, margin) = 1;
  /// Whether the distances are scaled to a mean square of 2, as on a unit sphere.
  TORCH_ARG(bool, normalize) = false;
};

/// The clustering loss of Song et al. (2017): [C(classes) − min over S of (C(S) − γ (1 − NMI))]₊.
/// C is the mean distance of the trials to their medoids, S has as many medoids as the batch has
/// classes, and NMI compares its clusters with the classes. S is built greedily, and then each of
/// its medoids is chosen once more.
///
///     FacilityLocationLoss loss(FacilityLocationLossOptions().normalize(true));
///     loss(network(x), labels).backward();
class FacilityLocationLossImpl : public torch::nn::Cloneable<FacilityLocationLossImpl>,
                                 public MetricLoss {
 public:
  explicit FacilityLocationLossImpl(FacilityLocationLossOptions settings = {})
      : options(std::move(settings)) {}
  void reset() override {}
  Tensor compute_on(const Embedding& embedding, const Indices& labels, Random& random) override;

  FacilityLocationLossOptions options;
};
TORCH_MODULE(FacilityLocationLoss);

EmbeddingLossFactory configure_facility_location(Fields& fields);

}  // namespace spdnn
