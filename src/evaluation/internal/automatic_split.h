#pragma once

#include <spdnn/common/setting.h>
#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// The split that `auto` stands for on these trials. If they have `targets`, their labels are
/// strata.
Setting automatic_split(const Trials& trials);

}  // namespace spdnn::internal
