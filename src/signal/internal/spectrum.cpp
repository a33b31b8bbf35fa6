#include <spdnn/signal/internal/spectrum.h>

#include <numbers>
#include <numeric>

namespace spdnn::internal {

Spectrum::Spectrum(const Trials& trials)
    : bin_width_(trials.sfreq / static_cast<double>(trials.x.size(-1))),
      sfreq_(trials.sfreq),
      leeway_(1 + 1 / static_cast<double>(trials.size())) {
  constexpr int64_t kEnoughTrials = 64;
  const Tensor x = trials.x.slice(0, 0, std::nullopt, 1 + trials.size() / kEnoughTrials).cpu();
  const Tensor means = x.nanmean(-1, true);
  const Tensor centred = (x - means).nan_to_num(0.0, 0.0, 0.0);
  const Tensor power = at::fft_rfft(centred * at::hann_window(x.size(-1), x.options()))
                           .abs()
                           .square()
                           .mean(0)
                           .flatten(0, -2);
  shares_ = to_doubles((power / power.sum(1, true)).nanmean(0).nan_to_num(0.0));
  offset_power_ =
      (means.square().nanmean({0, -1}) / centred.square().mean({0, -1})).nanmedian().item<double>();
}

double Spectrum::mean_power(double low, double high) const {
  const auto first = std::max<int64_t>(1, std::llround(std::ceil(low / bin_width_)));
  const auto last =
      std::min<int64_t>(std::ssize(shares_) - 1, std::llround(std::floor(high / bin_width_)));
  if (first > last) return NAN;
  return std::accumulate(shares_.begin() + first, shares_.begin() + last + 1, 0.0) /
         static_cast<double>(last - first + 1);
}

bool Spectrum::is_stopped(double stop_low, double stop_high, double passed, double ratio) const {
  const double negligible = 1e-7 / static_cast<double>(shares_.size());
  // A stop band that is too narrow to see is no evidence against.
  return !(mean_power(stop_low, stop_high) > std::max(leeway_ * ratio * passed, negligible));
}

bool Spectrum::lies_within(const Band& band, int64_t order) const {
  // The stop bands start where one pass leaves 1% of the power, and two bins from the edge, which
  // is how far the window spreads it. In the warped frequency w = tan(π f / rate), a Butterworth
  // band-pass has |H|² = 1 / (1 + ((w² − w₁w₂) / ((w₂ − w₁) w))^(2 · order)).
  const auto warped = [&](double f) { return std::tan(std::numbers::pi * f / sfreq_); };
  const auto hertz = [&](double w) { return std::atan(w) * sfreq_ / std::numbers::pi; };
  const bool has_top = band.high > 0 && band.high < sfreq_ / 2;
  const double factor = std::pow(99.0, 0.5 / static_cast<double>(order));
  const double low = warped(band.low);
  const double high = has_top ? warped(band.high) : 0;
  const double half_width = factor * (high - low) / 2;
  const double middle = std::sqrt(half_width * half_width + low * high);
  const double below = hertz(has_top ? middle - half_width : low / factor);
  const double above = std::max(hertz(middle + half_width), band.high + 2 * bin_width_);
  const double top = has_top ? band.high : sfreq_ / 2;

  // EEG has more power at lower frequencies, so a smaller fall shows a filter there.
  const double near_low = mean_power(band.low, std::min(top, 1.4 * band.low + 2 * bin_width_));
  const bool low_is_cut =
      band.low == 0 || (!(offset_power_ > 1) &&
                        is_stopped(0, std::min(below, band.low - 2 * bin_width_), near_low, 0.2));
  const double near_high = mean_power(std::max(band.low, 0.7 * top - bin_width_), top);
  return low_is_cut && (!has_top || is_stopped(above, 1.3 * above, near_high, 0.02));
}

double Spectrum::lower_edge() const {
  const double peak = std::ranges::max(shares_);
  const auto first = std::ranges::find_if(shares_, [&](double share) { return share >= peak / 4; });
  const double edge = static_cast<double>(first - shares_.begin()) * bin_width_;
  // The slow part of unfiltered EEG is never a hundred times weaker than its strongest rhythm.
  return mean_power(0, std::min(edge / 2, edge - 2 * bin_width_)) < peak / 100 ? edge : 0;
}

double Spectrum::upper_edge() const {
  // Nothing but a filter makes the power fall a thousandfold within an octave. A mains line is no
  // such edge, since the power below it is low too.
  for (int64_t bin = 6; static_cast<double>(bin) * bin_width_ < sfreq_ / 4; ++bin) {
    const double edge = static_cast<double>(bin) * bin_width_;
    const double passed =
        std::min(mean_power(0.7 * edge, edge), mean_power(0.5 * edge, 0.7 * edge));
    if (mean_power(1.6 * edge, 2 * edge) < passed / 1000 && lies_within({0, edge}, 4)) return edge;
  }
  return 0;
}

bool Spectrum::has_peak(double frequency) const {
  const auto around = [&](double first, double last) {
    return mean_power(frequency + first * bin_width_, frequency + last * bin_width_);
  };
  const double peak = around(-1, 1);
  return peak > 0.002 && peak > 3 * std::fmax(around(-8, -3), around(3, 8));
}

}  // namespace spdnn::internal
