#pragma once

#include <spdnn/sweep/sweep_plan.h>

namespace spdnn::internal {

/// `plan_sweep` for the keys that `file` would hold.
std::vector<SweepRun> plan_written_sweep(Setting written, const Path& file, const Names& overrides,
                                         const std::string& data);

}  // namespace spdnn::internal
