#pragma once

#include <spdnn/layers/layer.h>

/// The layers of a classification head, taken from `torch::nn`.
namespace spdnn {

LayerFactory configure_linear(Fields& fields);

}  // namespace spdnn
