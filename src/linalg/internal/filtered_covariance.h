#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// The covariance of signals after linear maps, differentiable in those. Each trial passes through
/// all of them while it is in the cache. The signals are trials × channels × samples, and must
/// pass `suits_signal_kernels`.
///
/// `filters` is (1 or channels) × F × taps. Row c·F + f of their output is channel c correlated
/// with filter f, without padding. `mixing`, unless undefined, then multiplies those rows from the
/// left.
Tensor filtered_covariance(const Tensor& signals, const Tensor& filters, const Tensor& mixing,
                           bool center);

}  // namespace spdnn::internal
