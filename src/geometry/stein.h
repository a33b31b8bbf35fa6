#pragma once

#include <spdnn/geometry/metric.h>

namespace spdnn {

/// d²(A, B) = log det((A + B)/2) − ½ log det(AB), the Jensen-Bregman log-det divergence. It is
/// affine-invariant but not Riemannian, so it has no tangent maps.
class SteinMetric : public SpectralMetric {
 public:
  std::string name() const override { return "stein"; }
  bool has_tangent_space() const override { return false; }

 protected:
  Tensor from_eigenvalues(const Tensor& values) const override;
  MatrixForm matrix_form() const override;
  Tensor weighted_mean(const Tensor& set, const Tensor& weights,
                       const IterationOptions& options) const override;
};

}  // namespace spdnn
