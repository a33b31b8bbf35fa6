#include <spdnn/layers/internal/attended.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/layers/log_euclidean.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

ResidualImpl::ResidualImpl(Network inner) : branch(register_module("branch", std::move(inner))) {}

void ResidualImpl::reset() {
  branch = register_module("branch", std::dynamic_pointer_cast<NetworkImpl>(branch->clone()));
}

Tensor ResidualImpl::forward_in(const Tensor& x, const BatchContext& context) {
  return expm(logm(x) + logm(internal::StandIns::call(branch, x, context)));
}

AttentionImpl::AttentionImpl(AttentionOptions settings) : options(settings) {
  AttentionImpl::reset();
}

void AttentionImpl::reset() {
  query = register_module("query", BiMap(options.in_size(), options.size()));
  key = register_module("key", BiMap(options.in_size(), options.size()));
  value = register_module("value", BiMap(options.in_size(), options.size()));
}

Tensor AttentionImpl::forward(const Tensor& x) {
  return expm(internal::attended(*this, x));
}

LayerFactory configure_residual(Fields& fields) {
  const auto layers =
      layer_registry().many(fields, "layers", {"bimap", "reeig"},
                            "Layers that the connection skips, which must keep the matrix size");
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const BuiltNetwork branch = build_network(layers, context);
    require(branch.signatures.back() == context.input, "its layers must yield ",
            context.input.describe(), ", not ", branch.signatures.back().describe());
    return BuiltLayer(Residual(branch.network), context.input);
  });
}

LayerFactory configure_attention(Fields& fields) {
  std::optional<int64_t> size;
  fields.option("size", size, "Output matrix size; by default the input's", kMatrixSize);
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const Signature& input = context.input;
    require(input.shape.size() == 3,
            "needs several matrices per trial; add `patches` or `filter_bank`");
    const AttentionOptions options(input.rows(), size.value_or(input.rows()));
    return BuiltLayer(Attention(options), input.with_matrix_size(options.size()));
  });
}

}  // namespace spdnn
