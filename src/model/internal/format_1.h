#pragma once

#include <spdnn/common/setting.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Classifiers of format 1 kept the data's unit. Where that rounded the distances away, this gives
/// the state a unit, or warns that only training again helps. Other states keep their scores.
void migrate_classifier_unit(const Setting& classifier, TensorMap& state);

}  // namespace spdnn::internal
