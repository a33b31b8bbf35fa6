#pragma once

#include <vector>

/// Bringing the times of streams from several computers onto one clock.
namespace spdnn::internal {

/// At `time` on a stream's own clock, the recorder's clock was ahead by `value`.
struct ClockOffset {
  double time;
  double value;
};

/// Adds the offsets without their noise, and returns the seconds by which they are still uncertain.
/// They start anew where the clock was reset. But a jump that does not last, and that the times do
/// not share, is a failed measurement.
double apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets);

}  // namespace spdnn::internal
