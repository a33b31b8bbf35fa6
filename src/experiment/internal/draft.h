#pragma once

#include <spdnn/experiment/internal/data_sketch.h>

namespace spdnn::internal {

/// A commented config for the data, on the nearest recipe. `given` holds the keys of `data` that
/// the user has set.
std::string draft_config(const DataSketch& sketch, const Setting& given);

}  // namespace spdnn::internal
