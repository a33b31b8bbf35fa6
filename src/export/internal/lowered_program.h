#pragma once

#include <spdnn/model/internal/signal_plan.h>
#include <spdnn/runtime/internal/program.h>

namespace spdnn::internal {

/// The whole model as operations, each part written by itself. Throws `InputError`, naming a part
/// that cannot be.
runtime::internal::Program lowered_program(Pipeline& model, const SignalPlan& plan);

}  // namespace spdnn::internal
