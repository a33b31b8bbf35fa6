#pragma once

#include <spdnn/layers/layer.h>

/// The layers of a classification head, taken from `torch::nn`.
namespace spdnn {

LayerFactory configure_linear(Fields& fields);

LayerFactory configure_feature_norm(Fields& fields);
LayerFactory configure_relu(Fields& fields);
LayerFactory configure_gelu(Fields& fields);

}  // namespace spdnn
