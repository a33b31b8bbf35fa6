#pragma once

#include <spdnn/experiment/config.h>
#include <spdnn/model/pipeline.h>

namespace spdnn::internal {

/// As `spdnn::prepare_data`, but also sets what the first file held before any step.
PreparedData prepare_data(const Config& config, RecordedSignals& recorded);
PreparedData prepare_data(const Config& config, const Trials& trials, RecordedSignals& recorded);

}  // namespace spdnn::internal
