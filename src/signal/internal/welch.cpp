#include <spdnn/signal/internal/welch.h>

namespace spdnn::internal {

Tensor welch_density(const Tensor& signals, int64_t segment, double sfreq) {
  constexpr int64_t kMostWindows = 64;
  const int64_t stride = std::max({int64_t{1}, segment / 2, signals.size(-1) / kMostWindows});
  const Tensor pieces = signals.unfold(-1, segment, stride);
  const Tensor window = at::hann_window(segment, signals.options());
  const Tensor centred = (pieces - pieces.nanmean(-1, true)).nan_to_num(0.0, 0.0, 0.0);
  return at::view_as_real(at::fft_rfft(centred * window)).square().sum(-1).mean(-2) * 2 /
         (sfreq * window.square().sum());
}

Tensor above_neighbours(const Tensor& curve, int64_t reach) {
  const Tensor padded = at::constant_pad_nd(curve, {reach, reach}, NAN);
  return curve - std::get<0>(padded.unfold(-1, 2 * reach + 1, 1).nanmedian(-1));
}

}  // namespace spdnn::internal
