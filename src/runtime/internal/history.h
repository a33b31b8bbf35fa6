#pragma once

#include <spdnn/runtime/internal/stages.h>

namespace spdnn::runtime::internal {

/// The last seconds of a running signal after `Program::stream`, from which windows are cut. A
/// window is named by its `first` sample there, or by its event's `onset` in seconds.
class History {
 public:
  /// It keeps a window for `latest` seconds after its end.
  History(const Program& program, double latest);

  Shape shape() const { return {stream_.output().bands, stream_.output().rows, cut_.length}; }
  double lookahead() const { return stream_.lookahead() / raw_cut_.sfreq; }

  /// May overwrite the sample.
  void push(std::span<double> sample);
  /// Takes the samples that resampling has held back.
  void finish();
  void restart();

  int64_t first_sample(double onset) const { return cut_.first_sample(onset); }
  /// Whether the window's last sample has come.
  bool has(int64_t first) const { return first + cut_.length <= samples_; }
  bool has_lost(int64_t first) const { return first + cut_.length + late_ < samples_; }
  /// Copies a window that it has, if that can be trusted. If not, it may name a `bad_channel`.
  bool fill(double onset, Value& window, int64_t& bad_channel) const;

 private:
  static constexpr int64_t kSound = -2;

  void drain();

  Cut raw_cut_;
  Cut cut_;
  Screen screen_;
  Stream stream_;
  int64_t late_;
  // Rings, which have sample t at t mod their size.
  Value filtered_;
  /// For each of those: the number of samples when the stream last gave a value that is not finite.
  std::vector<int64_t> last_not_finite_;
  /// For the window that ends at each raw sample: `kSound`, or the screen's culprit.
  std::vector<int64_t> screened_;
  int64_t samples_ = 0;
  int64_t raw_samples_ = 0;
};

}  // namespace spdnn::runtime::internal
