#pragma once

#include <spdnn/io/files.h>

namespace spdnn::internal {

/// Throws `InputError` unless a MATLAB file of version 5 holds all that its sizes claim. matio
/// allocates by those sizes, and fills what is missing with zeros.
void require_whole_mat(const Path& path);

}  // namespace spdnn::internal
