#pragma once

#include <spdnn/readers/recording.h>

namespace spdnn::internal {

/// What a new model stores as its `format_version`, which selects the rules for reading files. It
/// ran with the format up to 2, and from 3 on an XDF stream is scaled, and keys can correct it.
inline constexpr int64_t kReadingRules = 3;

/// A recording as trials of the kind `kRecording`, or the epochs of a FIF or EEGLAB file with their
/// events as labels.
Trials read_signal_file(const Path& path, const ReadOptions& options);

/// Warns about the keys that fill in what a file leaves open, where it does not.
void warn_if_overruled(const ReadOptions& options, const Montage& read);

}  // namespace spdnn::internal
