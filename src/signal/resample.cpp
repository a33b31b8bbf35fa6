#include <spdnn/common/limits.h>
#include <spdnn/lowering/internal/untraced.h>
#include <spdnn/signal/internal/convolution.h>
#include <spdnn/signal/internal/resampling.h>
#include <spdnn/signal/resample.h>

namespace spdnn {
namespace internal {

Ratio simplest_ratio(double factor) {
  for (int64_t down = 1; down <= 20'000 && factor <= 100; ++down) {
    const double up = factor * static_cast<double>(down);
    if (std::abs(up - std::round(up)) <= 1e-6 * up) return {std::llround(up), down};
  }
  throw InputError("cannot resample by a factor of ", factor);
}

std::vector<double> interpolation_taps(Ratio ratio) {
  const int64_t period = std::max(ratio.up, ratio.down);
  const Tensor taps = (at::arange(-10 * period, 10 * period + 1, at::kDouble) / period).sinc() *
                      at::kaiser_window(20 * period + 1, /*periodic=*/false, 5, at::kDouble);
  return to_doubles(taps * ratio.up / taps.sum());
}

}  // namespace internal

namespace {

using internal::Ratio;

Tensor resample_stretch(const Tensor& signals, Ratio ratio, const std::vector<double>& taps) {
  const Tensor input = signals.contiguous();
  const int64_t length = input.size(-1);
  const int64_t half = std::ssize(taps) / 2;
  Indices shape = input.sizes().vec();
  shape.back() = (length * ratio.up + ratio.down - 1) / ratio.down;
  checked_bytes(shape, 2 * sizeof(double), "the resampled signals");
  Tensor output = at::empty(shape, at::kDouble);
  auto* out = output.data_ptr<double>();
  for (int64_t row = 0; row < input.numel(); row += length) {
    const double* in = input.const_data_ptr<double>() + row;
    for (int64_t t = 0; t < shape.back(); ++t) {
      // Only every up-th tap meets a sample.
      const int64_t position = t * ratio.down + half;
      int64_t source = position / ratio.up;
      double sum = 0;
      for (int64_t tap = position % ratio.up; tap < std::ssize(taps); tap += ratio.up) {
        sum += taps[tap] * in[std::clamp<int64_t>(source--, 0, length - 1)];
      }
      *out++ = sum;
    }
  }
  return output;
}

}  // namespace

Trials Resample::transform(Trials trials) const {
  require(trials.sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  const Ratio ratio = internal::simplest_ratio(sfreq_ / trials.sfreq);
  trials.sfreq = sfreq_;
  if (ratio.up == ratio.down) return trials;
  const std::vector<double> taps = internal::interpolation_taps(ratio);
  const auto scaled = [&](int64_t sample) {
    return (sample * ratio.up + ratio.down - 1) / ratio.down;
  };
  std::vector<Tensor> parts;
  for (const auto& [first, last] : stretches(trials.timeline.gaps, trials.x.size(-1))) {
    // Trimmed, so that rounding does not add up over the stretches.
    parts.push_back(resample_stretch(trials.x.slice(-1, first, last), ratio, taps)
                        .slice(-1, 0, scaled(last) - scaled(first)));
  }
  trials.x = at::cat(parts, -1);
  for (int64_t& gap : trials.timeline.gaps) gap = scaled(gap);
  return trials;
}

void Resample::lower(Lowering& program) const {
  const Ratio ratio = internal::simplest_ratio(sfreq_ / program.montage().sfreq);
  if (ratio.up == ratio.down) return;
  program.resample(ratio.up, ratio.down,
                   at::tensor(internal::interpolation_taps(ratio), at::kDouble));
}

Trials Resample::traced(Trials trials) const {
  const Ratio ratio = internal::simplest_ratio(sfreq_ / std::exchange(trials.sfreq, sfreq_));
  if (ratio.up == ratio.down) return trials;
  // Zeros between the samples, a low-pass, and every `down`-th value.
  const Tensor taps = internal::untraced(
      [&] { return at::tensor(internal::interpolation_taps(ratio), at::kDouble); });
  const int64_t half = taps.sizes().front() / 2;
  const int64_t pad = half / ratio.up + 1;
  const auto repeated = [&](const Tensor& sample) {
    return at::cat(std::vector<Tensor>(pad, sample), -1);
  };
  const Tensor x = trials.x;
  const Tensor extended = at::cat({repeated(x.slice(-1, 0, 1)), x, repeated(x.slice(-1, -1))}, -1);
  const Tensor spread = at::constant_pad_nd(extended.unsqueeze(-1), {0, ratio.up - 1}).flatten(-2);
  trials.x = internal::convolved(spread, taps)
                 .slice(-1, pad * ratio.up + half, half - pad * ratio.up, ratio.down);
  return trials;
}

StepFactory configure_resample(Fields& fields) {
  fields.traits().example = "sfreq: 100";
  double sfreq = 1;
  fields.option("sfreq", sfreq, "New sampling rate in Hz", kPositive);
  fields.required("sfreq");
  return step_factory<Resample>(sfreq);
}

}  // namespace spdnn
