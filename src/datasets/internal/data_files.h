#pragma once

#include <spdnn/datasets/data_source.h>
#include <spdnn/datasets/locate.h>

/// The files of a `DataSource`, one by one.
namespace spdnn::internal {

/// Of `.npy` files, only the X of each dataset counts, and of other formats only the file that
/// names the rest.
bool starts_dataset(const Path& path);

/// Those that `data.select` does not rule out by their paths.
std::vector<DataFile> selected_files(const DataSource& source);

/// A file's recording or trials, with their groups and labels.
Trials read_data_file(const DataFile& file, const DataSource& source);

/// Those that pass `data.select`, by the groups and labels that they have.
Trials selected_trials(Trials trials, const std::map<std::string, Names>& select);

/// The channels that any of the files marks as bad.
Names bad_in_any(const std::vector<DataFile>& files, const ReadOptions& options);

/// Warns where a file's subject was not what the pattern asks for, and where files of one name
/// become one subject. `parts` holds the trials of each file.
void check_subjects(const std::vector<DataFile>& files, const std::vector<Trials>& parts,
                    const std::string& pattern);

/// Adds the groups that a file's trials lack: `groups`, then `subject`, `file` and, unless they are
/// a recording, `trial`.
void describe_origin(Trials& trials, const Path& path, const std::string& subject,
                     const Groups& groups);

}  // namespace spdnn::internal
