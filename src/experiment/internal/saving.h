#pragma once

#include <spdnn/experiment/trial_store.h>

namespace spdnn::internal {

/// Saves a fold's model, once it has scored its own `training` trials, and keeps the file only if
/// that gives the same scores. Throws `InputError` otherwise.
void save_if_it_predicts(Pipeline& model, const TrialStore& store, const Indices& training,
                         const Path& path);

}  // namespace spdnn::internal
