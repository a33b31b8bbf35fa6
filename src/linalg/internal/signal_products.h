#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Whether the functions here take `signals`: at least three dimensions, on a CPU, with the samples
/// side by side.
bool suits_signal_kernels(const Tensor& signals);

/// `conv1d` without padding, on trials × channels × samples. `filters` is groups × F × inputs ×
/// taps, and takes the channels `inputs` at a time. A single group serves all of them.
Tensor correlate(const Tensor& signals, const Tensor& filters, int64_t stride = 1);

/// X Xᵀ / samples of trials × [bands ×] channels × samples, after centring if asked. With
/// `patches`, each band gives so many matrices, of consecutive parts.
Tensor sample_covariance(const Tensor& signals, bool center, std::optional<int64_t> patches = {});

/// What those stand for, on any tensors.
Tensor correlate_in_aten(const Tensor& signals, const Tensor& filters);
Tensor covariance_in_aten(const Tensor& signals, bool center);
/// trials × [bands ×] channels × samples → trials × (bands · count) × channels × (samples / count)
Tensor cut_patches(const Tensor& signals, int64_t count);

}  // namespace spdnn::internal
