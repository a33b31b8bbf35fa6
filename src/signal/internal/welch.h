#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Welch's one-sided power density of the last dimension, at multiples of `sfreq` / `segment`. It
/// averages up to 64 Hann windows, each without its mean. Missing samples count as that mean.
Tensor welch_density(const Tensor& signals, int64_t segment, double sfreq);

/// By how much each value of a curve exceeds the median of the `reach` values on each side of it.
Tensor above_neighbours(const Tensor& curve, int64_t reach);

}  // namespace spdnn::internal
