#pragma once

#include <spdnn/io/files.h>

#include <vector>

namespace spdnn {

/// The data files at `location`, in natural order. It is a file, a glob, a folder of `.npy` files,
/// or a folder of data files. Throws `InputError` if there are none.
std::vector<Path> locate_files(const std::string& location);

/// Whether a path exists, or a glob matches anything.
bool location_exists(const std::string& location);
/// The same location, whatever the working folder.
std::string absolute_location(const std::string& location);

}  // namespace spdnn
