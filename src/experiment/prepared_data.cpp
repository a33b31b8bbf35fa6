// Loading a config's data; config.h declares it.
#include <spdnn/experiment/internal/recorded_data.h>
#include <spdnn/linalg/runtime.h>

#include <mutex>

namespace spdnn {
namespace {

/// Runs a preparation on each file, from any thread, and keeps the names of the events that it saw.
class FilePreparer {
 public:
  FilePreparer(PipelineSpec pipeline, RecordedSignals& recorded)
      : pipeline_(std::move(pipeline)), recorded_(recorded) {}

  Prepare plan(const Trials& first_file) {
    recorded_ = RecordedSignals::of(first_file);
    recorded_.epochs = preparation_.emplace(plan_preparation(pipeline_, first_file)).record();
    return [this, &preparation = *preparation_](Trials file) {
      for (const auto* events : {&file.timeline.events, &file.timeline.rests}) {
        const std::scoped_lock lock(mutex_);
        for (const Event& event : *events) events_.push_back(event.name);
      }
      return preparation(std::move(file));
    };
  }

  PreparedData finish(Trials prepared) {
    if (!events_.empty()) preparation_->check_events(distinct(events_));
    return {std::move(prepared), pipeline_};
  }

 private:
  PipelineSpec pipeline_;
  std::optional<Preparation> preparation_;
  RecordedSignals& recorded_;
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

PreparedData internal::prepare_data(const Config& config, RecordedSignals& recorded) {
  FilePreparer preparer(config.pipeline, recorded);
  return preparer.finish(load_data(config.data, std::bind_front(&FilePreparer::plan, &preparer)));
}

PreparedData internal::prepare_data(const Config& config, const Trials& trials,
                                    RecordedSignals& recorded) {
  FilePreparer preparer(config.pipeline, recorded);
  return preparer.finish(preparer.plan(trials)(trials));
}

PreparedData prepare_data(const Config& config) {
  RecordedSignals recorded;
  return internal::prepare_data(config, recorded);
}

PreparedData prepare_data(const Config& config, const Trials& trials) {
  RecordedSignals recorded;
  return internal::prepare_data(config, trials, recorded);
}

Trials load_prepared(Config& config) {
  use_threads(config.on_this_machine().threads);
  return keep_pipeline(prepare_data(config), config);
}

Trials prepare_trials(Config& config, const Trials& trials) {
  return keep_pipeline(prepare_data(config, trials), config);
}

}  // namespace spdnn
