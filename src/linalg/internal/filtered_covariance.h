#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Whether `filtered_covariance` takes these signals: trials × channels × samples, on a CPU, and
/// without a gradient of their own.
bool suits_filtered_covariance(const Tensor& signals);

/// The covariance of signals after linear maps, differentiable in those. Each trial passes through
/// all of them while it is in the cache.
///
/// `filters` is (1 or channels) × F × taps. Row c·F + f of their output is channel c correlated
/// with filter f, without padding. `mixing`, unless undefined, then multiplies those rows from the
/// left.
Tensor filtered_covariance(const Tensor& signals, const Tensor& filters, const Tensor& mixing,
                           bool center);

}  // namespace spdnn::internal
