#pragma once

#include <spdnn/io/path_pattern.h>

/// The names and the sidecars of the Brain Imaging Data Structure.
namespace spdnn::internal {

/// A file's name without its extension, and without a ".gz" after that.
std::string stem_of(const Path& path);

/// Whether a file is named like "sub-01_ses-2_task-x_run-1_eeg.edf".
bool has_bids_name(const Path& path);
/// The subject, session, task and run in such a name; nothing for another.
PathPattern::Values bids_groups(const Path& path);

/// The table "..._`suffix`.tsv" for a recording: its own, or the nearest that it inherits.
std::optional<Path> bids_sidecar(const Path& recording, const std::string& suffix);

/// The `_events.tsv` of a recording's task: its subject's, and then those of a few others.
std::vector<Path> bids_tables_of_task(const Path& recording);

}  // namespace spdnn::internal
