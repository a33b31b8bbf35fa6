#pragma once

#include <spdnn/geometry/lowerable_metric.h>
#include <spdnn/geometry/metric.h>

namespace spdnn {

/// d²(A, B) = Σ log² λᵢ(A⁻¹B). Invariant under X → WᵀXW and under inversion.
class AffineInvariantMetric : public SpectralMetric, public LowerableMetric {
 public:
  std::string name() const override { return "affine_invariant"; }

  /// log(P^−½ X P^−½)
  Tensor log_map(const Tensor& x, const Tensor& base) const override;
  Tensor exp_map(const Tensor& tangent, const Tensor& base) const override;
  Tensor transport(const Tensor& tangent, const Tensor& from, const Tensor& to) const override;
  void lower_log_map(const Tensor& base, Lowering& program) const override;
  void lower_exp_map(const Tensor& base, Lowering& program) const override;
  void lower_closeness(const Tensor& centers, Lowering& program) const override;
  void lower_distances(const Tensor& centers, Lowering& program) const override;

 protected:
  Tensor from_eigenvalues(const Tensor& values) const override;
  MatrixForm matrix_form() const override;
  Tensor weighted_mean(const Tensor& set, const Tensor& weights,
                       const IterationOptions& options) const override;
};

}  // namespace spdnn
