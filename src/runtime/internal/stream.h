#pragma once

#include <spdnn/runtime/internal/program.h>

/// What happens to each sample as it arrives.
namespace spdnn::runtime::internal {

/// The sample of the `index`-th event, when one stands at every multiple of `every` seconds.
int64_t event_sample(int64_t index, double every, double sfreq);
/// That event's time, rounded to a nanosecond so that it prints as it was meant.
double event_onset(int64_t index, double every);

/// No recording holds a larger value in any unit, so one that is counts as missing. A filter would
/// otherwise ring with it for minutes, and carry it into the running mean of a recentring.
inline constexpr double kLargestSample = 1e15;

/// Tells whether a window of raw samples can be trusted. A channel is saturated if it keeps one
/// value for 50 ms and at least 5 samples. Recorders pad with zeros, so zero must fill over
/// half of the window to count.
class Screen {
 public:
  Screen(std::vector<int64_t> watched, double sfreq, int64_t length);
  /// Whether the window that ends with this sample is sound.
  bool push(std::span<const double> sample);
  /// The channel that last made a window unsound.
  int64_t culprit() const { return culprit_; }

 private:
  std::vector<int64_t> watched_;
  std::vector<double> last_;
  std::vector<int64_t> repeats_;
  int64_t stuck_;
  int64_t length_;
  int64_t sound_samples_ = 0;
  int64_t culprit_ = -1;
};

/// Causal filters, each on every row. A row starts in the steady state of its first sample, and
/// does so again after a sample that is missing.
class FilterBank {
 public:
  FilterBank(const Array& sections, Shape input);
  Shape output() const { return {bands_, rows_, 1}; }
  void restart();
  /// Filters the sample of one band. The input and the output may be the same.
  void push(int64_t band, const double* input, double* output);

 private:
  Array sections_;
  int64_t bands_;
  int64_t rows_;
  std::vector<double> states_;  ///< Two per band, row and section; NaN before the start.
};

/// Runs `Program::stream`.
class Stream {
 public:
  Stream(const Operations& operations, int64_t channels);
  Shape output() const { return shape_; }
  /// The result, band after band.
  std::span<const double> push(std::span<const double> sample);

 private:
  struct Step {
    Code code;
    Shape input;
    std::vector<int64_t> rows;
    std::vector<FilterBank> filter;  ///< One, or none.
    std::vector<double> output;
  };

  std::vector<Step> steps_;
  Shape shape_;
};

/// Counts the numbers that a decoder holds, and throws `Error` before they pass `kMostValues`.
void reserve_values(double count);
/// Starts that count anew, for this thread.
void reset_reserved_values();

}  // namespace spdnn::runtime::internal
