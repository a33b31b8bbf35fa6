#pragma once

#include <spdnn/readers/internal/mat_value.h>

namespace spdnn::internal {

/// `read_mat_values` for version 7.3. matio searches the whole file for each value's name there,
/// which takes minutes for the thousands of values in an EEGLAB data set.
MatValue read_hdf5_mat_values(const Path& path, const std::vector<std::string>& names);

}  // namespace spdnn::internal
