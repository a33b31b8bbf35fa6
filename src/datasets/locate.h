#pragma once

#include <spdnn/io/path_pattern.h>

namespace spdnn {

struct DataFile {
  Path path;
  PathPattern::Values groups;  ///< What the pattern says of it, or else its BIDS name.
};

/// The data files at `location`, in natural order. It is a file, a glob or a folder. In a folder,
/// `pattern` chooses among all files below it; without one, or if it matches nothing, the folder's
/// own data files count, or all recordings of a BIDS tree. Throws `InputError` if there are none.
std::vector<DataFile> locate_files(const std::string& location, const std::string& pattern = "");

/// Whether a path exists, or a glob matches anything.
bool location_exists(const std::string& location);
/// The same location, whatever the working folder.
std::string absolute_location(const std::string& location);

}  // namespace spdnn
