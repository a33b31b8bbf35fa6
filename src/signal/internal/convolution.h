#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// The first values of the convolution along the last axis, as many as `x` has. A trace has no
/// loops, so there a recursive filter is its impulse response, applied by the FFT.
inline Tensor convolved(const Tensor& x, const Tensor& response) {
  const int64_t length = response.sizes().front();
  const Tensor padded = at::cat({response, at::zeros_like(x.flatten(0, -2).select(0, 0))});
  const Tensor product = at::fft_fft(at::constant_pad_nd(x, {0, length})) * at::fft_fft(padded);
  return at::real(at::fft_ifft(product)).slice(-1, 0, -length);
}

}  // namespace spdnn::internal
