#pragma once

#include <spdnn/common/setting.h>

namespace spdnn::internal {

/// A config that is in no file, on top of the one that it `extends`, if any. That path starts from
/// the current folder.
Setting with_base_config(Setting setting);

}  // namespace spdnn::internal
