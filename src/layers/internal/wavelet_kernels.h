#pragma once

#include <spdnn/layers/wavelets.h>

namespace spdnn::internal {

/// (wavelets · 2) × taps: each wavelet's real part, which is even, and its imaginary part, which is
/// odd.
Tensor wavelet_kernels(const WaveletsImpl& layer);

/// What the layer makes of `x`, by ATen's operators.
Tensor wavelet_responses(const Tensor& x, const Tensor& kernels, int64_t stride);

/// Whether `wavelet_covariance` takes so many of the `signals`.
bool suits_wavelet_covariance(const WaveletsImpl& layer, const Tensor& signals, int64_t trials);

/// The layer and a covariance behind it, as one kernel, on some `trials` of the signals.
Tensor wavelet_covariance(const WaveletsImpl& layer, const Tensor& signals, const Indices& trials,
                          bool center);

}  // namespace spdnn::internal
