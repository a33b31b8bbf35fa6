#pragma once

#include <spdnn/model/internal/signal_plan.h>

/// What every export does before it writes its file.
namespace spdnn::internal {

/// Throws `InputError` if the file's name is that of a format other than `own`, such as ".pt".
void require_fitting_name(const Path& path, const std::string& own);

/// Throws `Error` unless `exported` is what the pipeline's `scores` make of `probe`, up to what
/// rounding explains. NaN stands for no decision.
void require_agreement(const Pipeline& model, const Tensor& exported, const Tensor& probe,
                       const std::function<Tensor(const Tensor&)>& scores);

/// What an export from the signal cannot do for itself, as a sentence; usually empty.
std::string caveat_of(Pipeline& model, const SignalPlan& plan);

/// Warns of that, and of steps that need to know where a trial comes from.
void warn_about_limits(const Pipeline& model, const std::string& caveat = "");
/// The same for an export that takes trials, which may also lack a step on matrices.
void warn_about_limits_on_trials(const Pipeline& model);

}  // namespace spdnn::internal
