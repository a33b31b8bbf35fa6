#pragma once

#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/stream_clock.h>
#include <spdnn/readers/internal/xdf_sources.h>

namespace spdnn::internal {

/// Adds the events of the streams that `data.events.channel` names, or else of all that hold
/// markers. `clock` is that of the `signal`.
void add_xdf_markers(RawRecording& recording, const std::vector<XdfSource>& sources,
                     const XdfSource& signal, const StreamClock& clock, const RecordingFile& file);

}  // namespace spdnn::internal
