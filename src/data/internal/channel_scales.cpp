#include <spdnn/common/log.h>
#include <spdnn/common/text.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/linalg/backend.h>

namespace spdnn::internal {

ChannelScales::ChannelScales(const Trials& trials) {
  // Rounding leaves about ε² of a constant channel's square. Magnetometers have 1e-18 of EEG's.
  constexpr double kFlat = 1e-24;
  constexpr int64_t kEnoughTrials = 64;
  const Tensor x = trials.x.detach().slice(0, 0, std::nullopt, 1 + trials.size() / kEnoughTrials);
  const Tensor variances = trials.space == Space::kSignals
                               ? (x - x.nanmean(-1, true)).square().nanmean(-1)
                               : x.diagonal(0, -2, -1);
  const Tensor typical = std::get<0>(variances.nanmedian(0)).nan_to_num(0.0);
  const Tensor largest = typical.amax(-1, /*keepdim=*/true);
  const Tensor sizes = at::where(typical > largest * kFlat, typical, largest);
  gains = sizes.masked_fill(sizes == 0, 1).rsqrt();
  spread = (largest / sizes).nan_to_num(1.0).max().item<double>();
}

std::string ChannelScales::describe() const {
  return text("the channels' variances differ by a factor of about 1e",
              std::llround(std::log10(spread)), ", as when sensors have different units");
}

Tensor with_gains(const Trials& trials, const Tensor& gains) {
  if (trials.space == Space::kSignals) return trials.x * gains.unsqueeze(-1);
  return trials.x * (gains.unsqueeze(-1) * gains.unsqueeze(-2));
}

void warn_if_shrinkage_swamps(const Trials& trials) {
  if (is_tracing() || trials.size() == 0 || !ChannelScales(trials).mixes_units()) return;
  warn(
      "the channels' variances differ as if sensors had different units, so shrinkage swamps the "
      "small ones; scale the channels first, or use the sample covariance");
}

}  // namespace spdnn::internal
