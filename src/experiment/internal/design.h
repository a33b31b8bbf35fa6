#pragma once

#include <spdnn/experiment/config.h>

/// What the order and the grouping of the labels mean for a result.
namespace spdnn::internal {

/// The trials without their values. In regression, they have their `targets`, and as labels the
/// quarter of those that each is in.
Trials stratified_index(const Trials& trials, Task task);

/// The measure by which these test sets are judged: "accuracy", "roc_auc" if the classes are
/// unbalanced, or "mae".
std::string main_measure(const Config& config, const Trials& trials,
                         const std::vector<Fold>& folds);

/// Folds that divide the same subjects, with all trials of those that they use.
struct Population {
  std::vector<const Fold*> folds;
  Indices rows;
};
std::vector<Population> populations_of(const Trials& trials, const std::vector<Fold>& folds);

/// Whether some of the `units` has trials in both the training and the test set.
bool parts_any(const Fold& fold, const std::vector<Indices>& units);

/// Warns where time or the subject can stand in for the label, and returns those sentences. In
/// regression, the `trials` have strata as labels.
Names confounds_of(const Trials& trials, const std::vector<Fold>& folds);

/// Aligning a group that holds one class removes that class. This puts `whiten` in the place of
/// such a `recenter`, and warns about the other parts that adapt to groups of unlike classes.
void keep_class_differences(PipelineSpec& spec, const Trials& trials,
                            const std::vector<Fold>& folds);

}  // namespace spdnn::internal
