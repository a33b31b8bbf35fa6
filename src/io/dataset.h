#pragma once

#include <spdnn/io/files.h>
#include <spdnn/io/read_options.h>

namespace spdnn {

/// Reads and validates a dataset. Matrices must be finite, symmetric and positive semi-definite, up
/// to rounding. Labels may be absent. `groups` supplies a subject, session or run that the file
/// lacks.
///
///     Trials trials = read_dataset("A01.npz");
Trials read_dataset(const Path& path, const ReadOptions& options = {},
                    const std::map<std::string, std::string>& groups = {});

/// Writes the HDF5 form, which `read_dataset` and h5py read.
void write_dataset(const Path& path, const Trials& trials);

}  // namespace spdnn
