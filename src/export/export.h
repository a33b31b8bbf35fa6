#pragma once

#include <spdnn/export/onnx.h>
#include <spdnn/export/runtime.h>
#include <spdnn/export/torchscript.h>

namespace spdnn {

/// Whether a file's name asks for the runtime's format.
bool is_for_runtime(const Path& path);

/// Writes the format that the file's name asks for: the runtime's for `.spdnn`, ONNX for `.onnx`,
/// and otherwise TorchScript, which may start `from_signal`.
void export_model(Pipeline& model, const Path& path, bool from_signal = false);

}  // namespace spdnn
