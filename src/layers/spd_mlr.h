#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {

struct SpdMlrOptions {
  /// `shape` is one trial's, such as {18, 18}.
  SpdMlrOptions(Indices shape, int64_t size) : shape_(std::move(shape)), size_(size) {}
  TORCH_ARG(Indices, shape);
  /// The number of classes.
  TORCH_ARG(int64_t, size);
  /// "affine_invariant", "log_euclidean" or "log_cholesky".
  TORCH_ARG(std::string, metric) = "log_euclidean";
  TORCH_ARG(double, theta) = 1;
};

/// Multinomial logistic regression on SPD matrices (Chen et al. 2024). Each class has a hyperplane
/// through a learned SPD matrix Pₖ, with a learned normal Aₖ. Its logit is ⟨Log(X^θ), Aₖ⟩ / θ,
/// where Log is the metric's map to the tangent space at Pₖ^θ.
///
///     SpdMlr head(SpdMlrOptions({18, 18}, 4));
///     Tensor logits = head(x);  // batch × 4
class SpdMlrImpl : public torch::nn::Cloneable<SpdMlrImpl>,
                   public ConstrainedModule,
                   public TensorMembers,
                   public Lowerable {
 public:
  explicit SpdMlrImpl(SpdMlrOptions settings);

  void reset() override;
  Tensor forward(const Tensor& x);

  Constraint constraint(const std::string& name) const override {
    return name == "points" ? Constraint::kSpd : Constraint::kNone;
  }
  std::vector<Tensor*> tensor_members() override { return {&points, &normals}; }
  void lower(Lowering& program) const override;

  SpdMlrOptions options;
  Tensor points;   ///< classes × [bands ×] n × n
  Tensor normals;  ///< classes × features, as `vectorize` has them.
};
TORCH_MODULE(SpdMlr);

LayerFactory configure_spd_mlr(Fields& fields);

}  // namespace spdnn
