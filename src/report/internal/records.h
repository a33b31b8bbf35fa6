#pragma once

#include <spdnn/io/files.h>

#include <map>
#include <vector>

namespace spdnn::report {

/// A row of a run folder's CSV file, by the names of its columns.
using Record = std::map<std::string, std::string>;

/// Empty if there is no such file.
std::vector<Record> read_records(const Path& path, bool with_scores = false);

}  // namespace spdnn::report
