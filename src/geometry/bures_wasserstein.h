#pragma once

#include <spdnn/geometry/metric.h>

namespace spdnn {

/// d²(A, B) = tr A + tr B − 2 tr (A^½ B A^½)^½, the optimal-transport distance between centred
/// Gaussians. It has no parallel transport in closed form.
class BuresWassersteinMetric : public Metric {
 public:
  std::string name() const override { return "bures_wasserstein"; }
  bool depends_on_unit() const override { return true; }

  /// These two have no gradient with respect to `base`, and refuse one that needs it.
  Tensor log_map(const Tensor& x, const Tensor& base) const override;
  Tensor exp_map(const Tensor& tangent, const Tensor& base) const override;

  using Metric::geodesic;
  Tensor geodesic(const Tensor& a, const Tensor& b, const Tensor& t) const override;

 protected:
  Tensor as_origin(const Tensor& a) const override;
  Tensor between(const Tensor& origin, const Tensor& target) const override;
  Tensor weighted_mean(const Tensor& set, const Tensor& weights,
                       const IterationOptions& options) const override;
};

}  // namespace spdnn
