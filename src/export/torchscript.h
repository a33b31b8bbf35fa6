#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn {

/// Writes the fitted pipeline as a TorchScript module of standard ATen operators. Its `forward`
/// maps a batch of trials to class scores, and its `classes` attribute names them.
///
/// Filters and iterations over missing data cannot be exported; the module starts after the last of
/// them, at `Pipeline::export_start`. It holds a `shrink` that comes before the fitted steps.
///
/// The module is a trace of the code that `predict` runs, so a new layer or step needs no export
/// code. It is run at other batch sizes and compared with the pipeline before it is written.
void export_torchscript(Pipeline& model, const Path& path);

/// The same for `forward(signal, onsets)`, which takes channels × samples in volts and the events'
/// samples as int64. It holds every step, the filters too; only `reject` drops nothing. Throws
/// `InputError`, naming a step that it cannot hold.
void export_torchscript_from_signal(Pipeline& model, const Path& path);

}  // namespace spdnn
