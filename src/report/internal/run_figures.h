#pragma once

#include <spdnn/sweep/results.h>

namespace spdnn::report {

/// The figures of one finished run, over all its folds. They need only its folder.
std::string run_figures(const Results& results, size_t run);

}  // namespace spdnn::report
