#pragma once

#include <spdnn/readers/format.h>
#include <spdnn/readers/variables.h>

namespace spdnn::internal {

/// Whether a file is read as named arrays. One of a format that also has a reader of its own is,
/// if `data.variables` names its trials or its signal.
bool is_read_as_arrays(const Path& path, const FileFormat& format, const ReadOptions& options);

/// The recording in a file of arrays: a `signal`, with `onsets` and `y` or with a code per sample;
/// or one that `write_recording` has stored; or BNCI Horizon's runs.
RawRecording recording_of_arrays(const Variables& variables, const RecordingFile& file,
                                 int64_t first_index);

}  // namespace spdnn::internal
