#pragma once

#include <spdnn/experiment/trial_store.h>

namespace spdnn::internal {

/// Warns, naming a pair, if a trial is tested or validated on while a copy of it is trained on or
/// can be retrieved. Copies may differ by rounding, as they do after a change of file format.
void warn_about_copies(const TrialStore& store, const std::vector<Fold>& folds,
                       const Config& config);

}  // namespace spdnn::internal
