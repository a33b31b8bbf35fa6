#pragma once

#include <spdnn/sweep/results.h>

namespace spdnn {

struct ReportOptions {
  Path out;  ///< By default, report.html in the one folder, or else comparison.html in the current.
  /// The folds whose embeddings and patterns are drawn, or "all". By default, the first few.
  Names folds;
};

/// Writes report.html into the results' folder, and returns its path. The file needs nothing else.
Path write_report(const Results& results);
/// The same for one or more run or sweep folders, whose methods it compares.
Path write_report(const std::vector<Path>& folders, const ReportOptions& options);

}  // namespace spdnn
