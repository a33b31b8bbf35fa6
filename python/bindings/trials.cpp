// Arrays, and what MNE's objects hold, as trials.
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/data/internal/weights.h>
#include <spdnn/datasets/dataset.h>
#include <spdnn/datasets/trial_layout.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/signal/internal/chains.h>
#include <spdnn/signal/internal/same_window.h>

#include "bindings.h"

namespace spdnn::python {
namespace {

Trials trials_from(const Tensor& x, const Names& channels, double sfreq,
                   std::optional<Space> kind) {
  Trials trials = arrange_trials(x, -1, channels, {.trial_axis = TrialAxis::kFirst, .kind = kind});
  trials.sfreq = sfreq;
  return trials;
}

using EventRow = std::tuple<double, double, std::string>;

Trials recording_from(const Tensor& signal, const Names& channels, double sfreq,
                      const std::vector<EventRow>& events, const Indices& gaps,
                      const std::vector<std::pair<std::string, Tensor>>& triggers) {
  RawRecording raw{.sfreq = sfreq, .timeline = {.gaps = gaps}};
  for (const auto& [onset, duration, name] : events)
    raw.timeline.events.push_back({onset, duration, name});
  for (const auto& [name, codes] : triggers)
    raw.channels.push_back(
        {.name = name, .samples = to_doubles(codes), .trigger = true, .type = "stim"});
  internal::add_trigger_events(raw, {});
  internal::add_marked_gaps(raw);
  internal::tidy_timeline(raw.timeline, signal.size(-1), sfreq);
  Trials recording(signal.unsqueeze(0), Space::kRecording);
  recording.channels = channels;
  recording.sfreq = sfreq;
  recording.timeline = std::move(raw.timeline);
  return recording;
}

void describe_trials(Trials& trials, const Names& labels,
                     const std::map<std::string, Names>& groups,
                     const std::optional<Tensor>& weights) {
  require(labels.empty() || std::ssize(labels) == trials.size(), "y has ", labels.size(),
          " labels for ", trials.size(), " trials");
  for (const auto& [name, values] : groups) {
    require(std::ssize(values) == trials.size(), name, " has ", values.size(), " values for ",
            trials.size(), " trials");
  }
  if (weights) at_place("sample_weight", [&] { internal::check_weights(*weights, trials.size()); });
  trials.labels = labels;
  trials.groups = groups;
  trials.weights = weights.value_or(Tensor());
}

}  // namespace

void bind_trials(pybind11::module_& module) {
  pybind11::enum_<Space> spaces(module, "Space");
  for (const auto& [name, space] : space_names()) spaces.value(name.c_str(), space);

  pybind11::class_<Trials>(module, "Trials")
      .def(pybind11::init(&trials_from), Long())
      .def_static("recording", &recording_from)
      .def("describe", &describe_trials)
      .def("set_origin",
           [](Trials& trials, double highpass, double lowpass, double start) {
             trials.origin = {.highpass = highpass, .lowpass = lowpass, .start = start};
           })
      .def("set_aside",
           [](Trials& trials, const Names& names, Names types, const Names& bad,
              const Tensor& rest) {
             std::ranges::transform(types, types.begin(), internal::stated_type);
             trials.file_channels = {names, types, bad, rest, trials.x};
           })
      .def("aligned", &aligned)
      .def("in_same_window", &internal::in_same_window)
      .def_property_readonly("start", [](const Trials& trials) { return trials.origin.start; })
      .def_readonly("x", &Trials::x)
      .def_readonly("channels", &Trials::channels);
  module.def("chained", &internal::chained);
  module.def(
      "write_dataset",
      [](const std::string& path, const Trials& trials) { write_dataset(path, trials); }, Long());
}

}  // namespace spdnn::python
