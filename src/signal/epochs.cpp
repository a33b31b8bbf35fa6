#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/signal/epochs.h>
#include <spdnn/signal/internal/chains.h>

namespace spdnn {
namespace {

/// The classes that an event has in a run: none if it is not mapped, and perhaps several if the run
/// is unknown.
Names classes_of(const Event& event, const std::vector<EventMap>& maps) {
  Names classes;
  for (const EventMap& map : maps) {
    for (const auto& [name, label] : map.classes) {
      if (event_matches(event.name, name)) classes.push_back(label);
    }
  }
  return classes.size() > 1 ? distinct(classes) : classes;
}

std::string absent_events(const Trials& recording, const std::vector<EventMap>& maps) {
  Names wanted;
  for (const EventMap& map : maps) {
    for (const auto& [name, label] : map.classes) wanted.push_back(name);
  }
  Names present;
  for (const Event& event : recording.timeline.events) present.push_back(event.name);
  return text(recording.group("file", 0), " has none of the events ", quote(join(distinct(wanted))),
              "; it has ", present.empty() ? "no events" : quote(join(distinct(present))));
}

EventMap bind_event_map(const Fields& fields, const Setting& written) {
  EventMap map;
  for (const Setting& item : written.items) {
    if (item.key == "runs") {
      for (const Setting& run : item.is_list() ? item.items : std::vector{item})
        map.runs.push_back(without_leading_zeros(run.value));
      continue;
    }
    fields.check(item.is_scalar(), "events",
                 "expected {event: class, ...}, or a list of those with `runs`");
    map.classes.emplace_back(written.is_map() ? item.key : item.value, item.value);
  }
  fields.check(!map.classes.empty(), "events",
               "expected {event: class, ...}, such as {T1: left, T2: right}");
  return map;
}

}  // namespace

bool event_matches(const std::string& name, const std::string& written) {
  const auto plain = [](std::string words) {
    std::erase(words, ' ');
    return words;
  };
  return plain(name) == plain(written) || plain(name) == "Stimulus/" + plain(written);
}

void Epochs::check_events(const Names& present) const {
  for (const EventMap& map : options_.events()) {
    for (const auto& [name, label] : map.classes) {
      const auto matches = [&, wanted = name](const std::string& event) {
        return event_matches(event, wanted);
      };
      if (std::ranges::any_of(present, matches)) continue;
      warn(text("no file has the event ", quote(name), ", which `epochs` maps to the class ",
                quote(label), "; the events are ", quote(join(present))));
    }
  }
}

Trials Epochs::transform(Trials recording) const {
  const std::string run = recording.group("run", 0);
  const std::string file = recording.group("file", 0);
  std::vector<EventMap> maps = options_.events();
  std::erase_if(maps, [&](const EventMap& map) {
    return !run.empty() && !map.runs.empty() && std::ranges::count(map.runs, run) == 0;
  });

  const int64_t length = sample_count(options_.duration(), recording.sfreq);
  const auto parts = stretches(recording.timeline.gaps, recording.x.size(-1));
  std::vector<Tensor> pieces;
  Names labels;
  Names numbers;
  Indices starts;
  int64_t found = 0;
  bool ambiguous = false;
  for (const Event& event : recording.timeline.events) {
    const Names classes = classes_of(event, maps);
    if (classes.empty()) continue;
    const int64_t first = std::llrint(event.onset * recording.sfreq) +
                          std::llrint(options_.start() * recording.sfreq);
    ++found;
    if (std::ranges::none_of(parts, [&](const auto& part) {
          return first >= part.first && first + length <= part.second;
        }))
      continue;
    pieces.push_back(recording.x.narrow(-1, first, length));
    starts.push_back(first);
    labels.push_back(classes.front());
    numbers.push_back(text(found - 1));
    ambiguous = ambiguous || classes.size() > 1;
  }
  if (maps.empty()) note(text("skipping run ", run, ", for which the epochs have no events"));
  if (!maps.empty() && found == 0) warn(absent_events(recording, maps));
  if (found > std::ssize(pieces)) {
    note(text(file, ": ", found - std::ssize(pieces), " of ", found,
              " epochs pass an end or a gap and are dropped"));
  }
  if (pieces.empty()) return {};
  checked_bytes(std::array{std::ssize(pieces), pieces.front().numel()}, 2 * sizeof(double),
                "the epochs");

  if (!ambiguous) numbers = internal::chained(std::move(numbers), starts, length, labels);

  recording.x = at::empty({1, 0});
  Trials trials = recording.subset(Indices(pieces.size(), 0));
  trials.x = at::cat(pieces);
  trials.space = Space::kSignals;
  trials.timeline = {};
  trials.groups["trial"] = std::move(numbers);
  if (ambiguous) {
    warn(file +
         ": its events mean several classes, so its trials have no labels; does data.pattern give "
         "its run?");
  } else {
    trials.labels = std::move(labels);
  }
  return trials;
}

Trials Windows::transform(Trials trials) const {
  const int64_t length = sample_count(options_.duration(), trials.sfreq);
  const int64_t stride =
      sample_count(options_.stride().value_or(options_.duration()), trials.sfreq);
  const Tensor usable = trials.x.slice(-1, std::llrint(options_.start() * trials.sfreq));
  require(length <= usable.size(-1), "a window of ", length, " samples does not fit trials of ",
          usable.size(-1));
  const Tensor windows = usable.unfold(-1, length, stride).movedim(-2, 1);
  checked_bytes(windows.sizes(), 2 * sizeof(double), "the windows");

  for (int64_t i = 0; std::ssize(trials.groups["trial"]) < trials.size(); ++i)
    trials.groups["trial"].push_back(text(i));
  trials.x = at::empty({trials.size(), 0});
  trials =
      trials.subset(to_indices(at::arange(windows.size(0)).repeat_interleave(windows.size(1))));
  trials.x = windows.flatten(0, 1).contiguous();
  return trials;
}

Trials RejectByAmplitude::transform(Trials trials) const {
  const Tensor missing = trials.x.isnan();
  const Tensor range = trials.x.masked_fill(missing, -HUGE_VAL).amax(-1) -
                       trials.x.masked_fill(missing, HUGE_VAL).amin(-1);
  const Tensor bad = (range > largest_) | ((range < flat_) & ~missing.all(-1));
  const Indices kept = to_indices(at::nonzero(~bad.flatten(1).any(1)));
  if (std::ssize(kept) < trials.size()) {
    note(text(trials.group("file", 0), ": ", trials.size() - std::ssize(kept), " of ",
              trials.size(), " trials are rejected by amplitude"));
  }
  return trials.subset(kept);
}

StepFactory configure_epochs(Fields& fields) {
  EpochsOptions options;
  fields.declare(
      "events", "",
      "{event: class, ...}; or a list of those, each with its `runs`; or a list of events");
  fields.required("events");
  if (const Setting* written = fields.find("events")) {
    const bool per_run =
        written->is_list() && !written->items.empty() && written->items.front().is_map();
    for (const Setting& map : per_run ? written->items : std::vector{*written})
      options.events().push_back(bind_event_map(fields, map));
    fields.resolve("events", *written);
  }
  fields.option("start", options.start(), "Seconds after the event", {-1e6, 1e6});
  fields.option("duration", options.duration(), "Length in seconds", kSeconds);
  fields.required("duration");
  return step_factory<Epochs>(options);
}

StepFactory configure_windows(Fields& fields) {
  WindowsOptions options;
  fields.option("duration", options.duration(), "Length in seconds", kSeconds);
  fields.required("duration");
  fields.option("stride", options.stride(), "Seconds between windows; by default the duration",
                kSeconds);
  fields.option("start", options.start(), "Seconds to skip at the start of each trial", {0, 1e6});
  return step_factory<Windows>(options);
}

StepFactory configure_reject(Fields& fields) {
  double largest = 100e-6;
  double flat = 0;
  fields.option("peak_to_peak", largest, "Largest range of a channel, in volts", kPositive);
  fields.option("flat", flat, "Smallest range of a channel, in volts", kNonNegative);
  return step_factory<RejectByAmplitude>(largest, flat);
}

}  // namespace spdnn
