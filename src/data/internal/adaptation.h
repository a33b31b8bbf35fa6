#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// A group of sliding windows: "1" for those that a causal step learns from, and "0" for those that
/// are only scored. The first kind lie on a grid of their own, so that a step adapts alike however
/// often the signal is scored.
inline constexpr const char* kTeachesGroup = "teaches";

/// That group as numbers; undefined if all trials teach.
inline Tensor teaching_trials(const Trials& trials) {
  const auto group = trials.groups.find(kTeachesGroup);
  if (group == trials.groups.end()) return {};
  return index_tensor(class_indices(group->second, {"0", "1"}));
}

}  // namespace spdnn::internal
