#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// What is known about the trials, so that a subset of it copies no values.
inline Trials without_values(Trials trials) {
  trials.x = at::empty({trials.size(), 0});
  return trials;
}

/// The rows whose label or group is one of the `wanted`.
inline Indices rows_with(const Names& values, const Names& wanted) {
  return to_indices(at::nonzero(index_tensor(class_indices(values, wanted)) >= 0));
}

}  // namespace spdnn::internal
