#pragma once

#include <spdnn/io/raw_recording.h>

namespace spdnn {

/// EDF, EDF+ (continuous or not) and BDF. `file` names it in notes.
RawRecording parse_edf(std::string_view bytes, const std::string& file);

}  // namespace spdnn
