#pragma once

#include <spdnn/geometry/lowerable_metric.h>
#include <spdnn/geometry/metric.h>

namespace spdnn {

/// A metric that is Euclidean in some coordinates φ(X), which are symmetric matrices.
class FlatMetric : public Metric {
 public:
  /// φ(X) − φ(P)
  Tensor log_map(const Tensor& x, const Tensor& base) const override;
  Tensor exp_map(const Tensor& tangent, const Tensor& base) const override;
  /// The coordinates of a tangent vector do not change.
  Tensor transport(const Tensor& tangent, const Tensor& from, const Tensor& to) const override;

 protected:
  virtual Tensor chart(const Tensor& x) const = 0;
  virtual Tensor inverse_chart(const Tensor& coordinates) const = 0;

  Tensor as_origin(const Tensor& a) const override { return as_target(a); }
  Tensor as_target(const Tensor& b) const override { return vectorize(chart(b)); }
  Tensor between(const Tensor& origin, const Tensor& target) const override;
  Tensor weighted_mean(const Tensor& set, const Tensor& weights,
                       const IterationOptions& options) const override;
};

/// φ(X) = X
class EuclideanMetric : public FlatMetric, public LowerableMetric {
 public:
  std::string name() const override { return "euclidean"; }
  bool depends_on_unit() const override { return true; }
  void lower_log_map(const Tensor& base, Lowering& program) const override;
  void lower_exp_map(const Tensor& base, Lowering& program) const override;
  void lower_closeness(const Tensor& centers, Lowering& program) const override;
  void lower_distances(const Tensor& centers, Lowering& program) const override;

 protected:
  Tensor chart(const Tensor& x) const override { return x; }
  Tensor inverse_chart(const Tensor& coordinates) const override { return coordinates; }
};

/// φ(X) = log X
class LogEuclideanMetric : public FlatMetric, public LowerableMetric {
 public:
  std::string name() const override { return "log_euclidean"; }
  void lower_log_map(const Tensor& base, Lowering& program) const override;
  void lower_exp_map(const Tensor& base, Lowering& program) const override;
  void lower_closeness(const Tensor& centers, Lowering& program) const override;
  void lower_distances(const Tensor& centers, Lowering& program) const override;

 protected:
  Tensor chart(const Tensor& x) const override;
  Tensor inverse_chart(const Tensor& coordinates) const override;
};

/// For X = L Lᵀ, φ has log Lᵢᵢ on its diagonal and Lᵢⱼ / √2 on both sides of it.
class LogCholeskyMetric : public FlatMetric {
 public:
  std::string name() const override { return "log_cholesky"; }
  bool depends_on_unit() const override { return true; }

 protected:
  Tensor chart(const Tensor& x) const override;
  Tensor inverse_chart(const Tensor& coordinates) const override;
};

}  // namespace spdnn
