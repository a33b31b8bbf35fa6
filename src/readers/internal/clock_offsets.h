#pragma once

#include <vector>

/// Bringing the times of streams from several computers onto one clock.
namespace spdnn::internal {

/// At `time` on a stream's own clock, the recorder's clock was ahead by `value`.
struct ClockOffset {
  double time;
  double value;
};

/// Adds a running median of the offsets. It starts anew where the clock was reset, but a jump that
/// does not last, and that the times do not share, is a failed measurement.
void apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets);

}  // namespace spdnn::internal
