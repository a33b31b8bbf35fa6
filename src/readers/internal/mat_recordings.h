#pragma once

#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/mat_value.h>

/// The recordings that toolboxes and archives keep in MATLAB files.
namespace spdnn::internal {

/// The variables and fields that `eeglab_recording` needs.
const std::vector<std::string>& eeglab_fields();
/// `content` holds the struct `EEG`, or its fields.
RawRecording eeglab_recording(const MatValue& content, const RecordingFile& file);
bool holds_eeglab_epochs(const MatValue& content);

/// The same for BNCI Horizon's files, whose `data` has a struct for each run.
const std::vector<std::string>& bnci_fields();
/// Joins the runs, with a gap after each. A trial with an artefact also gets the event 1023.
RawRecording bnci_recording(const MatValue& content, const RecordingFile& file);

}  // namespace spdnn::internal
