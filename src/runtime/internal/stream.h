#pragma once

#include <spdnn/runtime/internal/resampler.h>

#include <algorithm>
#include <optional>

/// What happens to each sample as it arrives.
namespace spdnn::runtime::internal {

/// The time of the `index`-th event, when one stands at every multiple of `every` seconds. It is
/// rounded to a nanosecond, so that it prints as it was meant.
double event_onset(int64_t index, double every);

/// No recording holds a larger value in any unit, so one that is counts as missing. A filter would
/// otherwise ring with it for minutes, and carry it into the running mean of a recentring.
inline constexpr double kLargestSample = 1e15;

/// Whether most channels' variance is over 1e5 times off the `expected` one. `x` is a matrix, or
/// holds `signals` in its rows.
template <class Entries>
bool is_in_other_unit(const Entries& x, int64_t rows, int64_t columns, bool signals,
                      double expected) {
  const int64_t count = signals ? rows : std::min(rows, columns);
  int64_t off = 0;
  for (int64_t i = 0; i < count; ++i) {
    double mean = 0;
    double squares = 0;
    for (int64_t t = 0; signals && t < columns; ++t) mean += x(i, t);
    mean /= static_cast<double>(columns);
    for (int64_t t = 0; signals && t < columns; ++t) squares += (x(i, t) - mean) * (x(i, t) - mean);
    const double variance = signals ? squares / static_cast<double>(columns) : x(i, i);
    off += variance > expected * 1e5 || variance < expected / 1e5 ? 1 : 0;
  }
  return 2 * off > count;
}

/// Filters ring after such a window. So no window teaches a model that adapts until this many
/// lengths after its start.
inline constexpr int64_t kLengthsAfterOtherUnit = 2;

/// Tells whether a window of raw samples can be trusted. A channel is saturated if it keeps one
/// value for 50 ms and at least 5 samples. Recorders pad with zeros, so zero must fill over
/// half of the window to count.
class Screen {
 public:
  Screen(std::vector<int64_t> watched, double sfreq, int64_t length);
  /// Whether the window that ends with this sample is sound.
  bool push(std::span<const double> sample);
  void restart();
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
  /// As a `Resampler` has them, for the whole stream.
  double growth() const { return growth_; }
  double lookahead() const { return lookahead_; }

  /// The sample must last until `next` has returned null.
  void push(const double* sample) { given_ = sample; }
  void finish() { ended_ = true; }
  /// The next result, band after band; null if it needs another sample.
  const double* next() { return next_after(steps_.size()); }
  void restart();

 private:
  struct Step {
    Code code;
    Shape input;
    std::vector<int64_t> rows;
    std::optional<FilterBank> filter;
    std::optional<Resampler> resampler;
    std::vector<double> output;
  };
  const double* next_after(size_t steps);

  std::vector<Step> steps_;
  Shape shape_;
  double growth_ = 1;
  double lookahead_ = 0;
  const double* given_ = nullptr;
  bool ended_ = false;
};

/// Counts the numbers that a decoder holds, and throws `Error` before they pass `kMostValues`.
void reserve_values(double count);
/// Starts that count anew, for this thread.
void reset_reserved_values();

}  // namespace spdnn::runtime::internal
