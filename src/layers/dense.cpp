#include <spdnn/layers/dense.h>

#include <torch/nn/modules/linear.h>

namespace spdnn {

LayerFactory configure_linear(Fields& fields) {
  std::optional<int64_t> size;
  bool bias = true;
  fields.option("size", size, "Outputs; by default one per class", kPositive);
  fields.option("bias", bias, "Learn an offset");
  return [=](const LayerContext& context) {
    context.input.expect(Space::kVector);
    const Indices shape{context.input.elements(), size.value_or(context.classes)};
    checked_bytes(shape, 4 * sizeof(double), "the weight with its gradient and moments");
    return BuiltLayer(torch::nn::Linear(torch::nn::LinearOptions(shape[0], shape[1]).bias(bias)),
                      {Space::kVector, {shape[1]}});
  };
}

}  // namespace spdnn
