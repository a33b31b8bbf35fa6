#pragma once

#include <spdnn/readers/recording.h>

namespace spdnn::internal {

/// A recording as trials of the kind `kRecording`, or the epochs of a FIF or EEGLAB file with their
/// events as labels.
Trials read_signal_file(const Path& path, const ReadOptions& options);

/// Warns about the keys that fill in what a file leaves open, where it does not.
void warn_if_overruled(const ReadOptions& options, const Montage& read);

}  // namespace spdnn::internal
