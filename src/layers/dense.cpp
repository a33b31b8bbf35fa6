#include <spdnn/layers/dense.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/layers/internal/torch_modules.h>
#include <spdnn/linalg/internal/channel_norm.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/internal/transforms.h>

#include <torch/nn/modules/activation.h>
#include <torch/nn/modules/batchnorm.h>
#include <torch/nn/modules/linear.h>

namespace spdnn {
namespace {

/// A last batch of one vector has no variance, and takes the running statistics.
struct FeatureNormImpl : torch::nn::Cloneable<FeatureNormImpl> {
  explicit FeatureNormImpl(const torch::nn::BatchNormOptions& settings) : options(settings) {
    FeatureNormImpl::reset();
  }

  void reset() override { norm = register_module("norm", torch::nn::BatchNorm1d(options)); }

  Tensor forward(const Tensor& x) {
    norm->train(is_training() && x.sym_numel() > x.sym_size(1));
    if (internal::StandIns::has(*norm) || !norm->is_training() ||
        !internal::suits_signal_kernels(x) || x.dim() != 3 || x.size(1) != options.num_features() ||
        x.dtype() != norm->weight.dtype() || !internal::are_ordinary({norm->weight, norm->bias}))
      return internal::StandIns::call(norm, x);
    const auto [result, mean, variance] =
        internal::normalize_channels(x, norm->weight, norm->bias, options.eps());
    const auto count = static_cast<double>(x.size(0) * x.size(2));
    const double momentum = options.momentum().value_or(0);
    norm->running_mean.lerp_(mean, momentum);
    norm->running_var.lerp_(variance * (count / (count - 1)), momentum);
    norm->num_batches_tracked.add_(1);
    return result;
  }

  torch::nn::BatchNormOptions options;
  torch::nn::BatchNorm1d norm{nullptr};
};
TORCH_MODULE(FeatureNorm);

}  // namespace

void internal::lower_torch_module(const torch::nn::Module& module, Lowering& program) {
  const auto* linear = exactly<torch::nn::LinearImpl>(&module);
  if (linear == nullptr) program.refuse();
  program.linear(linear->weight.t(), linear->bias);
}

LayerFactory configure_linear(Fields& fields) {
  std::optional<int64_t> size;
  bool bias = true;
  fields.option("size", size, "Number of outputs; by default one per class", kPositive);
  fields.option("bias", bias, "Add a learned offset to each output");
  return taking({Space::kVector}, [=](const LayerContext& context) {
    const Indices shape{context.input.elements(), size.value_or(context.classes)};
    checked_bytes(shape, 4 * sizeof(double), "the weight with its gradient and moments");
    return BuiltLayer(torch::nn::Linear(torch::nn::LinearOptions(shape[0], shape[1]).bias(bias)),
                      {Space::kVector, {shape[1]}});
  });
}

LayerFactory configure_feature_norm(Fields& fields) {
  double momentum = 0.1;
  fields.option("momentum", momentum, "Weight of a batch in the running statistics", kFraction);
  return taking({Space::kVector, Space::kSignals}, [=](const LayerContext& context) {
    const Signature& input = context.input;
    if (input.shape.size() > 2) input.expect(Space::kVector);
    return BuiltLayer(
        FeatureNorm(torch::nn::BatchNormOptions(input.shape.front()).momentum(momentum)), input);
  });
}

LayerFactory configure_relu(Fields& /*fields*/) {
  return same_shape<torch::nn::ReLU>(Space::kVector, Space::kVector);
}

LayerFactory configure_gelu(Fields& /*fields*/) {
  return same_shape<torch::nn::GELU>(Space::kVector, Space::kVector);
}

}  // namespace spdnn
