#pragma once

#include <spdnn/model/internal/signal_plan.h>
#include <spdnn/runtime/internal/program.h>

namespace spdnn::internal {

/// The whole model as operations, each part written by itself. Throws `InputError`, naming a part
/// that cannot be.
runtime::internal::Program lowered_program(Pipeline& model, const SignalPlan& plan);

/// The same for a batch of trials: the `MatrixSteps`, and all from `Pipeline::export_start` on.
runtime::internal::Program lowered_from_trials(Pipeline& model);

/// The last step of a preparation that `exports_signals`.
runtime::internal::Operations lowered_covariance(const Pipeline& model, const Signature& signals);

}  // namespace spdnn::internal
