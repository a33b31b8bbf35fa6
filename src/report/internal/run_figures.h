#pragma once

#include <spdnn/sweep/results.h>

namespace spdnn::report {

/// The figures of one finished run. Those of the embedding show its first fold, and need the data.
std::string run_figures(const Results& results, size_t run);

}  // namespace spdnn::report
