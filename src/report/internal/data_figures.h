#pragma once

#include <spdnn/report/internal/data_summary.h>

/// The parts of the page of some data. Each is empty if the data has nothing for it.
namespace spdnn::report {

std::string spectrum_figures(const DataSummary& data);
std::string level_figure(const DataSummary& data);
std::string event_figure(const DataSummary& data);
std::string response_figures(const DataSummary& data);
std::string power_figures(const DataSummary& data);

}  // namespace spdnn::report
