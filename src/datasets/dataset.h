#pragma once

#include <spdnn/io/files.h>
#include <spdnn/readers/read_options.h>

namespace spdnn {

using Groups = std::map<std::string, std::string>;

/// Reads and validates a dataset. Matrices must be finite, symmetric and positive semi-definite, up
/// to rounding. Labels may be absent. `groups` supplies a subject, session or run that the file
/// lacks.
///
///     Trials trials = read_dataset("A01.npz");
Trials read_dataset(const Path& path, const ReadOptions& options = {}, const Groups& groups = {});

/// For streaming an HDF5 dataset: the bytes of its values in memory, or 0 for any other file;
double streamable_bytes(const Path& path, const ReadOptions& options);
/// all but its values, with each trial's position in their place;
Trials read_dataset_index(const Path& path, const ReadOptions& options, const Groups& groups);
/// and the values alone at ascending, distinct positions.
Trials read_dataset_rows(const Path& path, const ReadOptions& options, const Indices& rows);

/// Writes the HDF5 form, which `read_dataset` and h5py read.
void write_dataset(const Path& path, const Trials& trials);

}  // namespace spdnn
