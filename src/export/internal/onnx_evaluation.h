#pragma once

#include <spdnn/export/internal/onnx_graph.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn::internal::onnx {

/// Runs a graph of one input and one output as ONNX defines its operators, so that an export can
/// check itself where no ONNX Runtime is installed. It knows those that the exports use.
Tensor evaluate(const Graph& graph, const Tensor& input);

}  // namespace spdnn::internal::onnx
