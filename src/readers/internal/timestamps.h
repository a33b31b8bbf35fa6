#pragma once

#include <spdnn/common/indices.h>

#include <optional>
#include <span>
#include <string_view>

/// The counters and the times of day in a table's columns.
namespace spdnn::internal {

/// Where a counter, which may wrap, skips `fewest` samples or more. Nothing if it is no counter.
std::optional<Indices> counter_gaps(std::span<const double> counts, double fewest);

/// The seconds since midnight in "2020-01-01 12:00:00.250", "12:00:00.250" and the like.
std::optional<double> clock_seconds(std::string_view stamp);

}  // namespace spdnn::internal
