#pragma once

#include <spdnn/report/internal/method.h>

namespace spdnn::report {

/// The sections on the data, the protocol and the pipeline, from the run folders alone.
std::string overview(const Results& results, const std::vector<Method>& methods);

}  // namespace spdnn::report
