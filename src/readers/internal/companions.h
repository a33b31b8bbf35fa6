#pragma once

#include <spdnn/io/files.h>

/// The files that a header names. Only those beside it are read.
namespace spdnn::internal {

bool has_companion(const Path& header, const std::string& name);

/// A renamed recording still names its old files, and those names may be another's now. So the file
/// with the header's own stem comes first, unless the usual `extension` is empty.
std::string read_companion(const Path& header, const std::string& name, const char* extension);

}  // namespace spdnn::internal
