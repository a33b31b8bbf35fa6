#pragma once

#include <spdnn/datasets/locate.h>

namespace spdnn::internal {

/// A `data.pattern` for these files below `root`, from the parts in which their paths differ. A
/// word such as "run" before a part says what it is. Empty if the paths are not built alike, or if
/// each file is a subject, which needs no pattern.
std::string guess_pattern(const std::vector<Path>& files, const Path& root);

}  // namespace spdnn::internal
