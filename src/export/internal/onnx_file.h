#pragma once

#include <spdnn/export/internal/onnx_graph.h>

namespace spdnn::internal::onnx {

/// The bytes of a .onnx file. Throws `InputError` if they would pass its limit of 2 GB.
std::string file_bytes(const Graph& graph, const std::map<std::string, std::string>& metadata);

}  // namespace spdnn::internal::onnx
