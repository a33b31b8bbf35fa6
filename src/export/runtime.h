#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn {

/// Writes the file that `runtime::Decoder` and `spdnn-decode` run, once it has given the scores of
/// `score_every` on a probe. Throws `InputError`, naming the part, if one is not `Lowerable`.
void export_runtime(Pipeline& model, const Path& path);

}  // namespace spdnn
