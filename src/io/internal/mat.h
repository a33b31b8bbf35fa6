#pragma once

#include <spdnn/io/array.h>

namespace spdnn {

/// A MATLAB file of version 5 to 7.3. A struct's fields are named "struct.field", and a cell array
/// of strings or a char matrix is a vector of strings.
std::unique_ptr<ArraySource> open_mat(const Path& path);

}  // namespace spdnn
