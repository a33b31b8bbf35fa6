#pragma once

#include <spdnn/model/pipeline.h>

namespace spdnn::internal {

/// Whether a step takes the scale from the new trials alone, so that their unit cannot matter. A
/// causal one starts from the training data instead.
inline bool ignores_unit(const Pipeline& model) {
  return std::ranges::any_of(model.spec().steps, [](const auto& step) {
    const Setting* causal = step.resolved.find("causal");
    return step.make()->traits().uses_test_data && (causal == nullptr || causal->value != "true");
  });
}

}  // namespace spdnn::internal
