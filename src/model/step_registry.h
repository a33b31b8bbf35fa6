#pragma once

#include <spdnn/signal/step.h>

namespace spdnn {

Registry<StepFactory>& step_registry();

}  // namespace spdnn
