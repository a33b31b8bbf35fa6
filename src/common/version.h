#pragma once

#include <spdnn/version.h>

namespace spdnn {

/// This release, such as "0.1.0".
const char* version();

}  // namespace spdnn
