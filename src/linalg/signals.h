#pragma once

#include <spdnn/common/signature.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// Differentiable operations on … × channels × samples that layers and steps share.

/// Stacks `copies` versions of the channels, each `delay` samples after the last. Trials get
/// shorter.
Tensor delay_embedding(const Tensor& signals, int64_t copies, int64_t delay);
Signature delay_embedded(const Signature& input, int64_t copies, int64_t delay);

/// The number of samples, counted by a tensor operation so that an export takes any length.
Tensor samples_in(const Tensor& signals);

/// X Xᵀ / samples
Tensor second_moment(const Tensor& signals);

/// (1 − a) X + a tr(X)/n · I
Tensor shrink(const Tensor& x, const Tensor& amount);

}  // namespace spdnn
