#include <spdnn/common/log.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/experiment/internal/recorded_data.h>
#include <spdnn/experiment/trial_store.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/batches.h>

namespace spdnn {

void TrialStore::hold(PreparedData data) {
  pipeline_ = std::move(data.pipeline);
  index_ = std::move(data.trials);
  layout_ = index_.subset({});
  chunk_ = index_.size();
}

TrialStore::TrialStore(const Config& config, const Trials& trials)
    : audit_(std::make_shared<internal::DataAudit>()) {
  hold(internal::prepare_data(config, trials, recorded_, *audit_));
}

TrialStore::TrialStore(Config& config, const Trials& trials)
    : TrialStore(std::as_const(config), trials) {
  config.pipeline = pipeline_;
}

TrialStore::TrialStore(Config& config) : TrialStore(std::as_const(config)) {
  config.pipeline = pipeline_;
}

TrialStore::TrialStore(const Config& config)
    : audit_(std::make_shared<internal::DataAudit>()), source_(config.data) {
  // A chunk passes through reading, ordering and the steps; some copies and their temporaries
  // overlap.
  constexpr double kCopiesOfChunk = 20;
  constexpr double kBytesPerLabel =
      1500;  // A trial's groups, splits and predictions stay in memory.
  const int64_t threads = config.on_this_machine().threads;
  use_threads(threads);
  const std::optional<Trials> index = index_if_too_large(source_);
  hold(index ? PreparedData{*index, config.pipeline}
             : internal::prepare_data(config, recorded_, *audit_));
  if (!index) return;

  // A few trials tell which steps the data has had already.
  const Trials first =
      fill_values(index_.subset(index_range(std::min<int64_t>(8, index_.size()))), source_);
  recorded_ = RecordedSignals::of(first);
  preparation_ = plan_preparation(pipeline_, first);
  recorded_.epochs = preparation_->record();
  for (const auto& step : pipeline_.steps) {
    const StepTraits traits = step.make()->traits();
    require(!traits.uses_test_data && !traits.changes_trials, step.place,
            ": cannot work on streamed data; raise data.memory_budget_mb");
  }
  layout_ = subset({0}).subset({});
  const auto trial_bytes = 8 * static_cast<double>(std::max(first.signature().elements(),
                                                            layout_.signature().elements()));
  const double per_trial = trial_bytes * kCopiesOfChunk * static_cast<double>(threads);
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
  audit_stream();
}

void TrialStore::audit_stream() {
  std::map<std::string, Names> found;
  for (const Indices& part : index_.partition({"file"})) {
    for (const Indices& rows : cut_batches(part, chunk_)) {
      auto [prepared, audit] =
          internal::DataAudit::of(fill_values(index_.subset(rows), source_), pipeline_,
                                  preparation_->montage().channels, std::cref(*preparation_));
      audit_->add(std::move(audit));
      for (const char* group : {internal::kReadMark, internal::kPreparedMark, internal::kPeakMarks,
                                internal::kSaturated}) {
        if (!prepared.groups.contains(group)) continue;
        found[group].resize(index_.size());
        for (int64_t i = 0; i < prepared.size(); ++i)
          found[group][rows[i]] = prepared.group(group, i);
      }
    }
  }
  index_.groups.merge(found);
  internal::warn_about_faults(internal::faults_among(audit_->parts), index_);
}

Trials TrialStore::subset(const Indices& indices) const {
  if (!streams()) return index_.subset(indices);
  return indices.empty() ? layout_ : (*preparation_)(fill_values(index_.subset(indices), source_));
}

}  // namespace spdnn
