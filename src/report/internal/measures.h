#pragma once

#include <spdnn/report/internal/method.h>

/// The tables and figures of what the methods achieved. Each is empty if it has nothing to show.
namespace spdnn::report {

std::string main_measures(const Results& results, const std::vector<Method>& methods);
std::string subject_measures(const Results& results, const std::vector<Method>& methods);
/// The main measure against each key that a sweep varied.
std::string swept_keys(const Results& results);

}  // namespace spdnn::report
