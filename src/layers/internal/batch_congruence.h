#pragma once

#include <spdnn/layers/batchnorm.h>

/// Batch normalisation for the fused step. batchnorm.cpp defines these.
namespace spdnn::internal {

/// Whether the layer now maps a whole batch by one congruence.
bool is_congruence(const SpdBatchNormImpl& layer);

/// The weight of that congruence for the batch `x`, which `suits_tape`. The running mean moves.
/// With the weight of a `bimap` that comes first, it is that of both. It has a first derivative
/// only.
Tensor congruence_of(const SpdBatchNormImpl& layer, const Tensor& x, const Tensor& bimap);

}  // namespace spdnn::internal
