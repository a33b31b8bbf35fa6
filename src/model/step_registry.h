#pragma once

#include <spdnn/data/step.h>

namespace spdnn {

Registry<StepFactory>& step_registry();

}  // namespace spdnn
