#pragma once

#include <spdnn/io/files.h>

namespace spdnn {

/// The first formats. Any other is `kOther`; `format_of` tells them all apart.
enum class FileKind : uint8_t { kHdf5, kNpz, kNpy, kMat, kEdf, kGdf, kBrainVision, kCsv, kOther };

/// By the file's first bytes, or for text by its extension. A folder counts as `.npy` files. Throws
/// `InputError` for other files.
FileKind file_kind(const Path& path);

/// Whether a search of a folder should pick up a file with this name. Text tables also serve as
/// notes and sidecars, so they count only where there is nothing else.
bool has_data_extension(const Path& path);
bool has_table_extension(const Path& path);

}  // namespace spdnn
