#pragma once

#include <spdnn/common/registry.h>

namespace spdnn {

/// The factor on the learning rate in `epoch` (from 0) of `epochs`. It has no state, so a resumed
/// run needs none.
using Schedule = std::function<double(int64_t epoch, int64_t epochs)>;

Registry<Schedule>& schedule_registry();

}  // namespace spdnn
