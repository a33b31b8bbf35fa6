#pragma once

#include <spdnn/readers/internal/table_header.h>

namespace spdnn::internal {

/// Sets a table's rate, the source of that, and its gaps. The rate is the user's, or else the one
/// that the header states, or else that of the times. Those are left in seconds, or emptied if
/// they are of no use.
void settle_timing(RawRecording& recording, std::vector<double>& times,
                   const std::vector<double>& counts, const TableHeader& header,
                   const RecordingFile& file);

/// Warns if times run at another rate than the one that a recording is read at.
void compare_rates(const RawRecording& recording, double of_times);

}  // namespace spdnn::internal
