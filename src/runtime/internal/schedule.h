#pragma once

#include <spdnn/runtime/internal/stream.h>

/// Which windows are due: those of a grid, or those of markers.
namespace spdnn::runtime::internal {

/// The windows of events at every multiple of a time, but for those that begin before the signal.
class Grid {
 public:
  Grid(double every, Cut cut) : every_(every), cut_(cut) { restart(); }

  void restart() {
    event_ = std::max<int64_t>(
        -1, std::llrint(static_cast<double>(-cut_.start) / (every_ * cut_.sfreq)) - 3);
    do {
      advance();
    } while (first_ < 0);
  }
  void advance() {
    ++event_;
    first_ = cut_.first_sample(onset());
  }

  int64_t first() const { return first_; }
  double onset() const { return static_cast<double>(event_) * every_; }
  double printable_onset() const { return event_onset(event_, every_); }

 private:
  double every_;
  Cut cut_;
  int64_t event_ = 0;
  int64_t first_ = 0;
};

struct Marker {
  double onset;
  int64_t number;  ///< In the order of arrival.
  int64_t stimulus;
  bool too_late;

  static bool later(const Marker& a, const Marker& b) {
    return std::pair(a.onset, a.number) > std::pair(b.onset, b.number);
  }
};

}  // namespace spdnn::runtime::internal
