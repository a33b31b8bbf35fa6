#include <spdnn/common/log.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/trial_store.h>

namespace spdnn {

TrialStore::TrialStore(Config& config, const Trials& trials)
    : index_(prepare_trials(config, trials)), layout_(index_.subset({})), chunk_(index_.size()) {}

TrialStore::TrialStore(Config& config) : source_(config.data) {
  // A chunk passes through reading, ordering and the steps; some copies and their temporaries
  // overlap.
  constexpr double kCopiesOfChunk = 20;
  constexpr double kBytesPerLabel =
      1500;  // A trial's groups, splits and predictions stay in memory.
  use_threads(config.threads);
  std::optional<Trials> index = index_if_too_large(source_);
  index_ = index ? std::move(*index) : load_prepared(config);
  layout_ = index_.subset({});
  chunk_ = index_.size();
  if (!index) return;

  const Trials first = fill_values(index_.subset({0}), source_);
  preparation_ = plan_preparation(config.pipeline, first);
  for (const auto& step : config.pipeline.steps) {
    const StepTraits traits = step.make()->traits();
    require(!traits.uses_test_data && !traits.changes_trials, step.place,
            ": cannot work on streamed data; raise data.memory_budget_mb");
  }
  layout_ = subset({0}).subset({});
  const auto trial_bytes =
      8 * static_cast<double>(std::max(first.x.numel(), layout_.signature().elements()));
  const double per_trial = trial_bytes * kCopiesOfChunk * static_cast<double>(config.threads);
  const int64_t batch = config.training.batch_size;
  const double for_labels = kBytesPerLabel * static_cast<double>(index_.size());
  chunk_ = static_cast<int64_t>((source_.budget_bytes() - for_labels) / per_trial) / batch * batch;
  require(chunk_ > 0, "data.memory_budget_mb is too small for batches of ", batch,
          "; allow at least ",
          std::ceil((for_labels + per_trial * static_cast<double>(batch)) / 1e6));
  note(
      text("the data exceeds the memory budget, so it is streamed; steps and classifiers are "
           "fitted on up to ",
           chunk_, " of each fold's training trials"));
}

Trials TrialStore::subset(const Indices& indices) const {
  if (!streams()) return index_.subset(indices);
  return indices.empty() ? layout_ : (*preparation_)(fill_values(index_.subset(indices), source_));
}

}  // namespace spdnn
