#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/signal/butterworth.h>

namespace spdnn::internal {

/// The mean power spectrum of some trials, in which every channel counts alike. It tells whether
/// they have been filtered.
class Spectrum {
 public:
  /// The rate must be known.
  explicit Spectrum(const Trials& trials);

  /// Whether the power falls beyond each edge of `band` as only a filter makes it fall.
  bool lies_within(const Band& band, int64_t order) const;
  /// The frequency below which a filter has removed the power; 0 if there is none.
  double lower_edge() const;
  /// The same for the frequency above which it has.
  double upper_edge() const;
  /// Whether the trials' means are larger than their variation.
  bool has_offsets() const { return offset_power_ > 1; }
  /// Whether a line stands out there, as mains noise does.
  bool has_peak(double frequency) const;

 private:
  /// Over the bins from `low` to `high` Hz; NaN if there is none.
  double mean_power(double low, double high) const;
  /// Whether the bins from `stop_low` to `stop_high` have at most `ratio` times the power `passed`.
  bool is_stopped(double stop_low, double stop_high, double passed, double ratio) const;

  std::vector<double> shares_;  ///< Of the variance, by bin.
  double bin_width_;
  double sfreq_;
  double leeway_;        ///< A factor on the bounds, since few trials give a noisy spectrum.
  double offset_power_;  ///< The trials' squared means over their variance.
};

}  // namespace spdnn::internal
