#pragma once

#include <spdnn/layers/log_euclidean.h>

namespace spdnn::internal {

/// The logarithm of the layer's output. For those of the queries, keys and values, patch a is
/// Σ_b softmax_b(1 / (1 + log(1 + ‖Q_b − K_a‖))) V_b.
Tensor attended(const AttentionImpl& layer, const Tensor& x);

}  // namespace spdnn::internal
