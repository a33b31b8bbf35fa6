#pragma once

#include <spdnn/common/indices.h>

#include <optional>
#include <span>
#include <string_view>

/// What the times and the counters of samples tell of their rate and of losses.
namespace spdnn::internal {

struct Timing {
  double rate = 0;  ///< In Hz; 0 if the times do not give one.
  Indices gaps;
  bool in_bursts = false;  ///< Samples were stamped as they arrived, many at a time.
};

/// `seconds` holds a finite time for each sample. A gap is where the times fall behind the samples
/// by `shortest_gap` or more, beyond their jitter, and stay behind; or where they start again.
/// `expected_rate` is 0 if unknown.
Timing timing_of(std::span<const double> seconds, double expected_rate, double shortest_gap);

/// Where a counter, which may wrap, skips `fewest` samples or more. Nothing if it is no counter.
std::optional<Indices> counter_gaps(std::span<const double> counts, double fewest);

/// The seconds since midnight in "2020-01-01 12:00:00.250", "12:00:00.250" and the like.
std::optional<double> clock_seconds(std::string_view stamp);

}  // namespace spdnn::internal
