#pragma once

#include <spdnn/io/raw_recording.h>

#include <functional>

namespace spdnn {

/// Returns the content of a file that the header names; `extension` is ".eeg" or ".vmrk".
using ReadCompanion = std::function<std::string(const std::string& name, const char* extension)>;

/// A BrainVision header (`.vhdr`) with its binary or text data and its markers. Events are named
/// "type/description", as in MNE. `file` names it in notes.
RawRecording parse_brainvision(std::string_view header, const ReadCompanion& read,
                               const std::string& file);

}  // namespace spdnn
