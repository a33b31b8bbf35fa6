#pragma once

#include <cstdint>
#include <functional>

/// A company is a set of jobs, such as folds, whose trainers meet once in every epoch to take their
/// steps as `StackedTrainings`. Each job has a thread, so all else in it stays as it is alone. A
/// meeting begins when every job has arrived or ended, so who trains with whom does not depend on
/// timing.
namespace spdnn::internal {

struct EpochPlan;

/// Runs `job(0)` to `job(count − 1)` in companies of at most `width`, one after another. If this
/// thread is in a company, they join that. No more jobs compute at a time than LibTorch has
/// threads. After a failure no further company starts, and the error of the lowest index is
/// rethrown.
void jobs_in_company(int64_t count, int64_t width, const std::function<void(int64_t)>& job);

/// Takes those of the plan's steps that it can share with this thread's company, if it has one.
void step_in_company(EpochPlan& plan);

}  // namespace spdnn::internal
