#pragma once

#include <spdnn/linalg/internal/tape.h>

namespace spdnn::internal {

/// The mean of log(WᵀXW) over the trials of `x`. A thread takes a few trials through all of it
/// while they are in its cache. Those groups are fixed, so the bits do not depend on the threads.
Taped mean_logarithm(const Taped& x, const Taped& w);

}  // namespace spdnn::internal
