#pragma once

#include <spdnn/io/array.h>
#include <spdnn/readers/internal/mat_value.h>

namespace spdnn::internal {

std::unique_ptr<ArraySource> open_mat(const Path& path);

/// Whether an open file is a MATLAB file whose `data` has a struct with `X` and `trial` per run.
bool holds_bnci_runs(const ArraySource& source);

/// `read_mat_values`, after the checks of the file and under the lock.
MatValue load_mat_values(const Path& path, const Names& names);

}  // namespace spdnn::internal
