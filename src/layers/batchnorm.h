#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

struct SpdBatchNormOptions {
  /// `shape` is one trial's, such as {18, 18}. Each band has its own statistics.
  explicit SpdBatchNormOptions(Indices shape) : shape_(std::move(shape)) {}
  TORCH_ARG(Indices, shape);
  TORCH_ARG(bool, variance) = false;
  TORCH_ARG(bool, bias) = true;
  /// The weight of a batch in the running statistics.
  TORCH_ARG(double, momentum) = 0.1;
  /// Karcher steps from a batch's arithmetic mean.
  TORCH_ARG(int64_t, iterations) = 1;
  /// Above 0, as in TSMNet, training normalises each of so many domains by its own running
  /// statistics, and evaluation each domain, new ones too, by all its trials in the batch.
  TORCH_ARG(int64_t, domains) = 0;
  /// In evaluation, a smaller domain uses its running statistics if training had it, and
  /// otherwise those of all training batches.
  TORCH_ARG(int64_t, min_trials) = 8;
};

/// Moves a batch's Riemannian mean to the identity (Brooks et al. 2019). With `variance`, a matrix
/// power then sets its spread to a learned scale (Kobler et al. 2022), and `bias` moves it to a
/// learned SPD matrix. The gradient passes through the batch's statistics.
///
///     SpdBatchNorm norm(SpdBatchNormOptions({18, 18}).variance(true));
///     Tensor normalized = norm(x);
class SpdBatchNormImpl : public torch::nn::Cloneable<SpdBatchNormImpl>,
                         public ContextualLayer,
                         public ConstrainedModule,
                         public Lowerable,
                         public TensorMembers {
 public:
  explicit SpdBatchNormImpl(SpdBatchNormOptions settings);

  void reset() override;
  Tensor forward(const Tensor& x) { return forward_in(x, {}); }
  Tensor forward_in(const Tensor& x, const BatchContext& context) override;

  bool adapts() const override { return options.domains() > 0; }
  std::vector<Tensor*> tensor_members() override {
    return {&bias, &log_scale, &running_mean, &running_variance};
  }
  Constraint constraint(const std::string& name) const override {
    return name == "bias" ? Constraint::kSpd : Constraint::kNone;
  }
  void lower(Lowering& program) const override;

  SpdBatchNormOptions options;
  Tensor bias;
  Tensor log_scale;
  /// Row 0 is over all batches, and row 1 + d that of domain d.
  Tensor running_mean;
  Tensor running_variance;

 private:
  /// Centres the trials of one domain, sets their spread and moves them to the bias. `row` is
  /// that of its running statistics.
  Tensor normalize(const Tensor& x, int64_t row);
  /// The row that stands in for a small domain in evaluation.
  int64_t stored_row(int64_t domain, const BatchContext& context) const;
};
TORCH_MODULE(SpdBatchNorm);

LayerFactory configure_batchnorm(Fields& fields);

}  // namespace spdnn
