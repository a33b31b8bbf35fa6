#pragma once

#include <spdnn/experiment/config.h>

namespace spdnn::internal {

/// The config, set to read its data as the run in `folder` did, if a release of format 1 began
/// that.
Config as_run_began(Config config, const Path& folder);

}  // namespace spdnn::internal
