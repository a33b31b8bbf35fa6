#pragma once

#include <spdnn/io/dataset.h>
#include <spdnn/io/recording.h>

namespace spdnn::internal {

/// A recording as trials of the kind `kRecording`, or the epochs of a FIF or EEGLAB file with their
/// events as labels.
Trials read_signal_file(const Path& path, const ReadOptions& options);

/// Adds the groups that a file's trials lack: `groups`, then `subject`, `file` and, unless they are
/// a recording, `trial`.
void describe_origin(Trials& trials, const Path& path, const std::string& subject,
                     const Groups& groups);

}  // namespace spdnn::internal
