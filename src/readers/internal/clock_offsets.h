#pragma once

#include <spdnn/common/indices.h>

/// Bringing the times of streams from several computers onto one clock.
namespace spdnn::internal {

/// At `time` on a stream's own clock, the recorder's clock was ahead by `value`.
struct ClockOffset {
  double time;
  double value;
};

/// Adds the offsets, as a straight line that outliers do not move. Where the clock was reset, a new
/// line starts.
void apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets);

/// Replaces the times between the gaps by the straight line that fits them best.
void remove_jitter(std::vector<double>& times, const Indices& gaps);

}  // namespace spdnn::internal
