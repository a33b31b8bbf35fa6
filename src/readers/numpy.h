#pragma once

#include <spdnn/io/array.h>

namespace spdnn {

/// One `.npy` array of any byte order, memory order and real or string type. Pickles are refused.
Array parse_npy(std::string_view bytes);

/// An `.npz` archive, compressed or not.
std::unique_ptr<ArraySource> open_npz(const Path& path);

/// `.npy` files that belong together: a folder with X.npy and y.npy, or the files named like a
/// given one, such as A01_X.npy and A01_y.npy. A file named otherwise is X itself.
std::unique_ptr<ArraySource> open_npy_files(const Path& path);

/// The text around the "X" in a file name: {"A01_", ".npy"} for A01_X.npy. Nothing if it has none.
std::optional<std::pair<std::string, std::string>> npy_name_pattern(const Path& path);

}  // namespace spdnn
