#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn {

/// Writes an ONNX file of standard operators. It maps a float64 batch of what `export_torchscript`
/// takes to class scores, and has the same attributes as metadata in JSON. It is run on a probe
/// first. Throws `InputError`, naming the part, if one is not `Lowerable` or adapts to new data.
void export_onnx(Pipeline& model, const Path& path);

}  // namespace spdnn
