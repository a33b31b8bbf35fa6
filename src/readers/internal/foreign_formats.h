#pragma once

#include <spdnn/io/files.h>

namespace spdnn::internal {

/// Throws `InputError` with the line of MNE that converts a file or folder, if it is in a format of
/// another maker that spdnn does not read.
void refuse_foreign_format(const Path& path);

}  // namespace spdnn::internal
