#pragma once

#include <spdnn/readers/read_options.h>

namespace spdnn::internal {

/// Replaces a recording's events by those of its `_events.tsv`. Returns whether it has such a table
/// that names events.
bool take_bids_events(RawRecording& recording, const Path& path, const ReadOptions& options);

}  // namespace spdnn::internal
