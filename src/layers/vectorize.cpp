#include <spdnn/layers/vectorize.h>

namespace spdnn {

void VectorizeImpl::pretty_print(std::ostream& stream) const {
  stream << "spdnn::Vectorize()";
}

Tensor VectorizeImpl::forward(const Tensor& x) {
  return x.dim() > 3 ? vectorize(x).flatten(1) : vectorize(x);
}

LayerFactory configure_vectorize(Fields& /*fields*/) {
  return taking({Space::kSymmetric}, [](const LayerContext& context) {
    const Signature& input = context.input;
    const int64_t size = input.bands() * input.rows() * (input.rows() + 1) / 2;
    return BuiltLayer(Vectorize(), {Space::kVector, {size}});
  });
}

}  // namespace spdnn
