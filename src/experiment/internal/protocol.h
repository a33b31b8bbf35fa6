#pragma once

#include <spdnn/experiment/experiment.h>

namespace spdnn::internal {

/// How an experiment trains and tests, in sentences. They are written from its folds' trials, and
/// not from the split that the config asks for.
Names protocol_of(const Experiment& experiment);

}  // namespace spdnn::internal
