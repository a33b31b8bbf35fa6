#pragma once

#include <spdnn/experiment/config.h>
#include <spdnn/model/internal/data_audit.h>

namespace spdnn::internal {

/// As `spdnn::prepare_data`, but also sets what the first file held before any step, and what all
/// files showed.
PreparedData prepare_data(const Config& config, RecordedSignals& recorded, DataAudit& audit);
PreparedData prepare_data(const Config& config, const Trials& trials, RecordedSignals& recorded,
                          DataAudit& audit);

}  // namespace spdnn::internal
