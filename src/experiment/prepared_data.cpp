// Loading a config's data; config.h declares it.
#include <spdnn/experiment/internal/recorded_data.h>
#include <spdnn/linalg/runtime.h>

#include <mutex>

namespace spdnn {
namespace {

/// Runs a preparation on each file, from any thread, and keeps its audit and its events' names.
class FilePreparer {
 public:
  FilePreparer(PipelineSpec pipeline, RecordedSignals& recorded, internal::DataAudit& audit)
      : pipeline_(std::move(pipeline)), recorded_(recorded), audit_(audit) {}

  Prepare plan(const Trials& first_file) {
    recorded_ = RecordedSignals::of(first_file);
    recorded_.epochs = preparation_.emplace(plan_preparation(pipeline_, first_file)).record();
    return [this, &preparation = *preparation_](Trials file) {
      for (const auto* events :
           {&file.timeline.events, &file.timeline.rests, &file.timeline.aliases}) {
        const std::scoped_lock lock(mutex_);
        for (const Event& event : *events) events_.push_back(event.name);
      }
      auto [prepared, audit] = internal::DataAudit::of(
          std::move(file), pipeline_, preparation.montage().channels, std::cref(preparation));
      const std::scoped_lock lock(mutex_);
      audit_.add(std::move(audit));
      return std::move(prepared);
    };
  }

  PreparedData finish(Trials prepared, const std::map<std::string, Names>& select = {}) {
    audit_.select(select);
    internal::warn_about_faults(internal::faults_among(audit_.parts), prepared);
    if (!events_.empty()) preparation_->check_events(distinct(events_));
    return {std::move(prepared), pipeline_};
  }

 private:
  PipelineSpec pipeline_;
  std::optional<Preparation> preparation_;
  RecordedSignals& recorded_;
  internal::DataAudit& audit_;
  std::mutex mutex_;
  Names events_;
};

Trials keep_pipeline(PreparedData data, Config& config) {
  config.pipeline = std::move(data.pipeline);
  return std::move(data.trials);
}

}  // namespace

Preparation plan_preparation(PipelineSpec& spec, const Trials& first_file) {
  spec.complete(first_file.space);
  const Montage montage = Preparation(spec, {}).montage_of(first_file);
  return {spec, montage, Preparation(spec, montage).record_of(first_file)};
}

PreparedData internal::prepare_data(const Config& config, RecordedSignals& recorded,
                                    DataAudit& audit) {
  FilePreparer preparer(config.pipeline, recorded, audit);
  return preparer.finish(load_data(config.data, std::bind_front(&FilePreparer::plan, &preparer)),
                         config.data.select);
}

PreparedData internal::prepare_data(const Config& config, const Trials& trials,
                                    RecordedSignals& recorded, DataAudit& audit) {
  FilePreparer preparer(config.pipeline, recorded, audit);
  return preparer.finish(preparer.plan(trials)(trials));
}

PreparedData prepare_data(const Config& config) {
  RecordedSignals recorded;
  internal::DataAudit audit;
  return internal::prepare_data(config, recorded, audit);
}

PreparedData prepare_data(const Config& config, const Trials& trials) {
  RecordedSignals recorded;
  internal::DataAudit audit;
  return internal::prepare_data(config, trials, recorded, audit);
}

Trials load_prepared(Config& config) {
  use_threads(config.on_this_machine().threads);
  return keep_pipeline(prepare_data(config), config);
}

Trials prepare_trials(Config& config, const Trials& trials) {
  return keep_pipeline(prepare_data(config, trials), config);
}

}  // namespace spdnn
