#include <spdnn/layers/dense.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/feature_norm.h>
#include <spdnn/layers/internal/torch_modules.h>

#include <torch/nn/modules/activation.h>
#include <torch/nn/modules/linear.h>

namespace spdnn {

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
        internal::FeatureNorm(torch::nn::BatchNormOptions(input.shape.front()).momentum(momentum)),
        input);
  });
}

LayerFactory configure_relu(Fields& /*fields*/) {
  return same_shape<torch::nn::ReLU>(Space::kVector, Space::kVector);
}

LayerFactory configure_gelu(Fields& /*fields*/) {
  return same_shape<torch::nn::GELU>(Space::kVector, Space::kVector);
}

}  // namespace spdnn
