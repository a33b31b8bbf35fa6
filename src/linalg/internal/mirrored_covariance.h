#pragma once

#include <spdnn/linalg/internal/fast_path.h>

namespace spdnn::internal {

/// Whether the kernels are the fastest way to `mirrored_covariance` of so many of the `signals`.
bool suits_mirrored_covariance(const Tensor& signals, int64_t trials);

/// trials × bands × channels × channels: the covariances of some `trials` of the signals, which
/// are trials × channels × samples. `filters` are (bands · 2) × taps, an even and an odd one for
/// each band, whose outputs count as one row. Their gradient, which is the second, holds for
/// changes that keep them so.
Computed mirrored_covariance(const Tensor& signals, const Indices& trials, const Tensor& filters,
                             int64_t stride, bool center);

}  // namespace spdnn::internal
