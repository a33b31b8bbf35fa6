#pragma once

#include <cstdint>
#include <span>
#include <vector>

/// The arithmetic that stamps, counters and clock offsets share.
namespace spdnn::internal {

/// From each value to the next. There must be at least one.
inline std::vector<double> steps_of(std::span<const double> values) {
  std::vector<double> steps(values.size() - 1);
  for (size_t i = 0; i < steps.size(); ++i) steps[i] = values[i + 1] - values[i];
  return steps;
}

struct StraightLine {
  double x = 0;
  double y = 0;
  double slope = 0;

  double operator()(double at) const { return y + slope * (at - x); }
};

/// `point(i)` gives the x and y of each of `count` points. The line is level unless the squared
/// distances of the x from their mean add up to more than `least_spread`.
template <class Point>
StraightLine least_squares_line(int64_t count, double least_spread, Point point) {
  StraightLine line;
  for (int64_t i = 0; i < count; ++i) {
    const auto [x, y] = point(i);
    line.x += x / static_cast<double>(count);
    line.y += y / static_cast<double>(count);
  }
  double spread = 0;
  double product = 0;
  for (int64_t i = 0; i < count; ++i) {
    const auto [x, y] = point(i);
    spread += (x - line.x) * (x - line.x);
    product += (x - line.x) * (y - line.y);
  }
  if (spread > least_spread) line.slope = product / spread;
  return line;
}

}  // namespace spdnn::internal
