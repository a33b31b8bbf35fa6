#include <spdnn/common/event.h>
#include <spdnn/readers/internal/clock_offsets.h>

#include <algorithm>
#include <cmath>
#include <span>

namespace spdnn::internal {
namespace {

struct StraightLine {
  double x;
  double y;
  double slope;

  double operator()(double at) const { return y + slope * (at - x); }
};

/// Weighted least squares. `point(i)` gives x, y and the weight.
template <class Point>
StraightLine fit_line(int64_t count, Point point) {
  const auto [x0, y0, unused] = point(0);
  double total = 0;
  double x_sum = 0;
  double y_sum = 0;
  for (int64_t i = 0; i < count; ++i) {
    const auto [x, y, weight] = point(i);
    total += weight;
    x_sum += weight * (x - x0);
    y_sum += weight * (y - y0);
  }
  StraightLine line{x0 + x_sum / total, y0 + y_sum / total, 0};
  double spread = 0;
  double product = 0;
  for (int64_t i = 0; i < count; ++i) {
    const auto [x, y, weight] = point(i);
    spread += weight * (x - line.x) * (x - line.x);
    product += weight * (x - line.x) * (y - line.y);
  }
  if (spread > 1e-12) line.slope = product / spread;
  return line;
}

/// Huber's regression by reweighting: a residual r beyond δ gets the weight δ / |r|.
StraightLine robust_line(std::span<const ClockOffset> offsets) {
  constexpr double kDelta = 1e-4;  // About the error of one measurement on a local network.
  StraightLine line{};
  for (int pass = 0; pass < 50; ++pass) {
    line = fit_line(std::ssize(offsets), [&, last = line](int64_t i) {
      const auto [time, value] = offsets[i];
      const double residual = pass == 0 ? 0 : std::abs(value - last(time));
      return std::tuple(time, value, kDelta / std::max(residual, kDelta));
    });
  }
  return line;
}

/// A reset moves the clock's times, and its offsets as far the other way. One stray offset is none.
bool is_reset(const std::vector<ClockOffset>& offsets, size_t i) {
  const auto jumps = [&](size_t from, size_t to) {
    return to >= offsets.size() || std::abs(offsets[to].value - offsets[from].value) > 1;
  };
  return offsets[i].time < offsets[i - 1].time ||
         (jumps(i - 1, i) && jumps(i - 1, i + 1) && (i < 2 || jumps(i - 2, i)));
}

}  // namespace

void apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets) {
  auto time = times.begin();
  for (size_t first = 0, end = 1; first < offsets.size(); first = end++) {
    while (end < offsets.size() && !is_reset(offsets, end)) ++end;
    const StraightLine line = robust_line(std::span(offsets).subspan(first, end - first));
    // After a reset the times lie nearer to its first offset. If it went back, they go back too.
    const auto is_after_reset = [&](double previous) {
      if (end == offsets.size()) return false;
      const double last = offsets[end - 1].time;
      const double next = offsets[end].time;
      const bool overlap = next < last && next > offsets[first].time - 10;
      return overlap ? *time < previous - 1 : std::abs(*time - next) < std::abs(*time - last);
    };
    for (double previous = -HUGE_VAL; time != times.end() && !is_after_reset(previous); ++time) {
      previous = *time;
      *time += line(*time);
    }
  }
}

void remove_jitter(std::vector<double>& times, const Indices& gaps) {
  if (times.empty()) return;
  for (const auto& [first, end] : stretches(gaps, std::ssize(times))) {
    const StraightLine line = fit_line(end - first, [&, start = first](int64_t i) {
      return std::tuple(static_cast<double>(start + i), times[start + i], 1.0);
    });
    for (int64_t i = first; i < end; ++i) times[i] = line(static_cast<double>(i));
  }
}

}  // namespace spdnn::internal
