#pragma once

#include <spdnn/sweep/results.h>

namespace spdnn {

/// Writes report.html into the results' folder, and returns its path. The file needs nothing else.
Path write_report(const Results& results);

}  // namespace spdnn
