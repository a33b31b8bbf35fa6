#pragma once

#include <spdnn/io/raw_recording.h>

namespace spdnn {

/// GDF 1 and 2. Events are named by their decimal codes. `file` names it in notes.
RawRecording parse_gdf(std::string_view bytes, const std::string& file);

}  // namespace spdnn
