#pragma once

#include <spdnn/runtime/internal/program.h>

namespace spdnn::runtime::internal {

/// `Code::kResample` on samples of `width` values. The filter is centred, so a sample comes out
/// once half the filter has come in after it. The first and the last sample extend the ends.
class Resampler {
 public:
  Resampler(const Operation& operation, int64_t width);

  /// The samples that it gives for each that it takes.
  double growth() const { return static_cast<double>(up_) / static_cast<double>(down_); }
  /// How many samples it takes beyond the time of one that it gives.
  double lookahead() const { return static_cast<double>(half()) / static_cast<double>(up_); }
  int64_t output_length(int64_t samples) const { return (samples * up_ + down_ - 1) / down_; }

  void restart();
  /// Only after `next` has returned false.
  void push(const double* sample);
  /// Tells it that no more samples come. False if it knew that.
  bool finish();
  /// Writes the next sample, if that is due.
  bool next(double* output);

 private:
  int64_t half() const { return std::ssize(taps_) / 2; }

  int64_t up_;
  int64_t down_;
  std::vector<double> taps_;
  int64_t width_;
  int64_t kept_;
  std::vector<double> ring_;  ///< The last samples; sample t is at t mod `kept_`.
  int64_t taken_ = 0;
  int64_t given_ = 0;
  bool ended_ = false;
};

}  // namespace spdnn::runtime::internal
