#include <spdnn/common/error.h>
#include <spdnn/signal/butterworth.h>

#include <complex>
#include <numbers>

namespace spdnn {
namespace {

using Complex = std::complex<double>;

/// The analog s of z = (1 + s) / (1 − s) that belongs to a frequency.
double prewarped(double hertz, double sfreq) {
  return std::tan(std::numbers::pi * hertz / sfreq);
}

/// The section with the given numerator and analog poles, scaled to a gain of 1 at the analog
/// frequency `passes`. A first-order section has the second pole at −1, which maps to z = 0.
Section section_of(std::array<double, 3> numerator, Complex first, Complex second, double passes) {
  const auto digital = [](Complex s) { return (1.0 + s) / (1.0 - s); };
  const double a1 = -(digital(first) + digital(second)).real();
  const double a2 = (digital(first) * digital(second)).real();
  const Complex delay = std::polar(1.0, -2 * std::atan(passes));
  const auto [b0, b1, b2] = numerator;
  const double gain =
      std::abs((1.0 + (a1 + a2 * delay) * delay) / (b0 + (b1 + b2 * delay) * delay));
  return {gain * b0, gain * b1, gain * b2, a1, a2};
}

}  // namespace

std::vector<Section> butterworth(int64_t order, Band band, double sfreq) {
  require(sfreq > 0, "the sampling rate is unknown; set data.sfreq");
  require(band.low > 0 || band.high > 0, "give `low`, `high` or both");
  require(band.high == 0 || band.low < band.high, "`low` must be below `high`");
  require(std::max(band.low, band.high) < sfreq / 2, std::max(band.low, band.high),
          " Hz is not below half the sampling rate of ", sfreq, " Hz");
  const double low = prewarped(band.low, sfreq);
  const double high = prewarped(band.high, sfreq);
  const double centre = std::sqrt(low * high);

  std::vector<Section> sections;
  // The prototype's poles lie on the unit circle; one of each conjugate pair is enough.
  for (int64_t k = (order + 1) % 2; k < order; k += 2) {
    const bool real = k == 0;
    const Complex pole = -std::polar(
        1.0, std::numbers::pi * static_cast<double>(k) / static_cast<double>(2 * order));
    if (low == 0 || high == 0) {
      const double sign = low == 0 ? 1 : -1;
      const Complex scaled = pole * (low + high);
      sections.push_back(
          section_of(real ? std::array{1.0, sign, 0.0} : std::array{1.0, 2 * sign, 1.0}, scaled,
                     real ? -1 : std::conj(scaled), low == 0 ? 0 : HUGE_VAL));
      continue;
    }
    // Each pole p becomes the two roots of s² − p (high − low) s + centre² = 0.
    const Complex half = pole * (high - low) / 2.0;
    const Complex root = std::sqrt(half * half - centre * centre);
    const auto add = [&](Complex first, Complex second) {
      const std::array notch{1.0, -2 * std::cos(2 * std::atan(centre)), 1.0};
      sections.push_back(band.stop ? section_of(notch, first, second, 0)
                                   : section_of({1, 0, -1}, first, second, centre));
    };
    if (real) {
      add(half + root, half - root);
    } else {
      for (const Complex s : {half + root, half - root}) add(s, std::conj(s));
    }
  }
  return sections;
}

}  // namespace spdnn
