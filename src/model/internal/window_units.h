#pragma once

#include <spdnn/model/sliding_windows.h>

namespace spdnn::internal {

/// As `score_every`, but there may be no window. `other_unit` tells for each whether a decoder
/// would say that of it.
WindowScores score_every_with_units(Pipeline& model, Trials recording, double every,
                                    std::vector<bool>& other_unit);

/// The `trial` numbers of the prepared windows that a decoder would find in another unit.
Indices windows_in_other_unit(const Pipeline& model, const Trials& prepared);

}  // namespace spdnn::internal
