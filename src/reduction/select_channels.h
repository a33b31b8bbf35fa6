#pragma once

#include <spdnn/data/step.h>
#include <spdnn/lowering/lowering.h>
#include <spdnn/reduction/channel_criteria.h>

namespace spdnn {

struct SelectChannelsOptions {
  explicit SelectChannelsOptions(int64_t channels) : channels_(channels) {}
  /// How many to keep.
  TORCH_ARG(int64_t, channels);
  TORCH_ARG(CriterionOptions, criterion);
  /// Whether the class means are estimated again after each round, instead of losing a row and a
  /// column.
  TORCH_ARG(bool, refit_means) = false;
  /// Whether an experiment also tests every larger number of channels.
  TORCH_ARG(bool, curve) = false;
};

/// Backward elimination (Sadatnejad et al. 2020, Algorithm 1): each round drops the channel without
/// which the criterion is largest.
///
///     SelectChannels select(SelectChannelsOptions(10).criterion({Criterion::kDistance}));
///     select.fit(training);
///     Indices best = select.kept();
class SelectChannels : public Step, public Lowerable {
 public:
  explicit SelectChannels(SelectChannelsOptions options)
      : Step({.needs_task = Task::kClassification}), options_(std::move(options)) {}

  Signature output(const Signature& input) const override;
  void check_training_size(int64_t trials) const override;
  Trials transform(Trials trials) const override;
  std::map<std::string, Table> tables() const override;
  Variants variants() const override;

  /// Ascending.
  Indices kept() const;
  /// All channels: the dropped ones in the order of elimination, then the rest.
  Indices order() const { return to_indices(stored("order")); }
  void lower(Lowering& program) const override { program.pick(kept()); }

 protected:
  void learn(const Trials& training, const Random& random) override;

 private:
  SelectChannelsOptions options_;
  Names names_;  ///< Of the training channels; not stored.
};

StepFactory configure_select_channels(Fields& fields);

}  // namespace spdnn
