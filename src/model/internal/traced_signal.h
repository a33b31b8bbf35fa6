#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn::internal {

/// The prepared trials at the samples `onsets` of a channels × samples `signal`, by tensor
/// operations that a trace records for any length. Throws `InputError`, naming a step that has no
/// such form.
Trials prepared_from_signal(const Pipeline& model, const Tensor& signal, const Tensor& onsets);

}  // namespace spdnn::internal
