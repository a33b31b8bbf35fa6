#pragma once

#include <spdnn/experiment/trial_store.h>

namespace spdnn::internal {

/// The model that `training.start_from` gives one fold.
class StartModel {
 public:
  StartModel(const Config& config, const Trials& trials, const Fold& fold);

  /// Layer by layer. A last layer for other classes keeps its new weights.
  void give_weights_to(Pipeline& model) const;
  /// Throws `InputError` if it has learned from the fold's test trials. Returns how many layers it
  /// gives to `model`.
  int64_t check(const Pipeline& model, const Trials& trials, const Fold& fold) const;

  const Indices& fingerprint() const { return source_.data().fingerprint; }
  /// Whether the data has its channels, in its order, as far as both have names.
  bool has_channels_of(const TrialStore& store) const;
  /// The store's pipeline with a `pick` that makes that so.
  PipelineSpec with_its_channels(const TrialStore& store) const;

 private:
  int64_t layers_for(const Pipeline& model) const;
  /// Its channels and the data's, at the last stage at which both have names.
  std::pair<Names, Names> channels_beside(const TrialStore& store) const;

  const TrainingOptions& options_;
  Path file_;
  Pipeline source_;
};

/// Warns about frozen layers, and refuses a training of no epochs, unless the network gets weights
/// from somewhere. The first `given` layers do.
void check_kept_weights(const Pipeline& model, const TrainingOptions& options, int64_t given);

}  // namespace spdnn::internal
