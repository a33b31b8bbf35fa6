#pragma once

#include <spdnn/io/files.h>

namespace spdnn {

enum class FileKind : uint8_t { kHdf5, kNpz, kNpy };

/// By the file's first bytes. A folder counts as `.npy` files. Throws `InputError` for other files.
FileKind file_kind(const Path& path);

/// Whether a search of a folder should pick up a file with this name.
bool has_data_extension(const Path& path);

}  // namespace spdnn
