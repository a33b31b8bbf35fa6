#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// Crops signals to the `length` samples from `start` seconds after their events. Throws
/// `InputError` if they start at another time and do not hold those. Trials whose start is unknown
/// stay as they are.
Trials in_same_window(Trials trials, double start, int64_t length);

}  // namespace spdnn::internal
