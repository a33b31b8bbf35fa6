#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

struct ShrinkageOptions {
  /// The starting a.
  TORCH_ARG(double, amount) = 0.05;
};

/// X → (1 − a) X + a tr(X)/n · I, where a is the sigmoid of a parameter.
///
///     Tensor conditioned = Shrinkage(ShrinkageOptions().amount(0.05))(x);
class ShrinkageImpl : public torch::nn::Cloneable<ShrinkageImpl>,
                      public Lowerable,
                      public TensorMembers {
 public:
  explicit ShrinkageImpl(ShrinkageOptions settings = {});

  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&logit}; }
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override { program.shrink(logit.sigmoid().item<double>()); }

  ShrinkageOptions options;
  Tensor logit;
};
TORCH_MODULE(Shrinkage);

struct TraceNormOptions {
  TORCH_ARG(double, ridge) = 0;
};

/// X → n X / tr(X) + ridge · I
class TraceNormImpl : public torch::nn::Cloneable<TraceNormImpl> {
 public:
  explicit TraceNormImpl(TraceNormOptions settings = {}) : options(settings) {}

  void reset() override {}
  Tensor forward(const Tensor& x);

  TraceNormOptions options;
};
TORCH_MODULE(TraceNorm);

struct SpdDropoutOptions {
  TORCH_ARG(double, rate) = 0.1;
  TORCH_ARG(double, floor) = 1e-4;
};

/// In training, drops each channel with probability `rate`: its row and column become zero, and its
/// variance `floor`. The result is divided by 1 − `rate`. Vectors lose single entries instead.
class SpdDropoutImpl : public torch::nn::Cloneable<SpdDropoutImpl>,
                       public ContextualLayer,
                       public Lowerable {
 public:
  explicit SpdDropoutImpl(SpdDropoutOptions settings = {}) : options(settings) {}

  void reset() override {}
  Tensor forward(const Tensor& x) { return forward_in(x, {}); }
  Tensor forward_in(const Tensor& x, const BatchContext& context) override;
  void lower(Lowering& /*program*/) const override {}

  SpdDropoutOptions options;
};
TORCH_MODULE(SpdDropout);

LayerFactory configure_shrinkage(Fields& fields);
LayerFactory configure_trace_norm(Fields& fields);
LayerFactory configure_dropout(Fields& fields);

}  // namespace spdnn
