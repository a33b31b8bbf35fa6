#include <spdnn/model/preparation.h>

namespace spdnn {
namespace {

Trials with_channel_order(Trials trials, const Names& wanted) {
  if (wanted.empty() || trials.channels.empty() || wanted == trials.channels) return trials;
  return at_place(trials.group("file", 0), [&] { return trials.with_channels(wanted); });
}

}  // namespace

Preparation::Preparation(const PipelineSpec& spec, Montage montage) : montage_(std::move(montage)) {
  for (int64_t i = 0; i < spec.preparation_size(); ++i) {
    steps_.push_back(spec.steps[i].make());
    places_.push_back(spec.steps[i].place);
  }
}

size_t Preparation::entry_point(Space space) const {
  size_t entry = 0;
  for (size_t i = 0; i < steps_.size(); ++i) {
    const StepTraits& traits = steps_[i]->traits();
    if (traits.yields == space && traits.needs != space) entry = i + 1;
  }
  return entry;
}

Trials Preparation::operator()(Trials trials) const {
  trials = with_channel_order(std::move(trials), montage_.channels);
  for (size_t i = entry_point(trials.space); i < steps_.size(); ++i) {
    at_place(places_[i], [&] {
      steps_[i]->output(trials.signature());
      trials = steps_[i]->transform(std::move(trials));
    });
  }
  return trials;
}

bool Preparation::exports_signals() const {
  const size_t first = entry_point(Space::kSignals);
  return first + 1 == steps_.size() && steps_[first]->traits().yields == Space::kSpd &&
         steps_[first]->traits().exportable;
}

}  // namespace spdnn
