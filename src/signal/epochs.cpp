#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/rejections.h>
#include <spdnn/signal/epochs.h>
#include <spdnn/signal/internal/chains.h>
#include <spdnn/signal/internal/event_matching.h>

namespace spdnn {
namespace {

using internal::classes_by_event;
using internal::names_of;

/// How many events of a recording were mapped, and what became of them.
struct EpochCounts {
  int64_t found = 0;
  int64_t outside = 0;
  int64_t skipped = 0;
  int64_t marked_bad = 0;

  void report(const std::string& file, bool has_gaps) const {
    if (outside > 0)
      note(text(file, ": ", outside, " of ", found, " epochs pass an end or a gap and are dropped",
                has_gaps && 4 * outside > found
                    ? "; data.shortest_gap passes over short losses of samples"
                    : ""));
    if (skipped > 0)
      note(text(file, ": ", skipped, " of ", found,
                " epochs touch an event of `skip` and are dropped"));
    if (marked_bad == 0) return;
    note(text(
        file, ": ", marked_bad, " of ", found,
        " epochs touch a stretch that is marked as bad; `skip: [BAD*]` in `epochs` drops them"));
  }
};

std::string absent_events(const Trials& recording, const std::vector<EventMap>& maps) {
  Names wanted;
  for (const EventMap& map : maps) {
    for (const auto& [name, label] : map.classes) wanted.push_back(name);
  }
  const Names present = names_of(recording.timeline.events);
  return text(recording.group("file", 0), " has none of the events ", quote(join(distinct(wanted))),
              "; it has ", present.empty() ? "no events" : quote(join(present)));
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
  if (plain(name) == plain(written) || plain(name) == "Stimulus/" + plain(written)) return true;
  // A fraction may be written with all the digits of the float32 that holds it.
  if (written.find('.') == std::string::npos) return false;
  const double number = parse_number(name).value_or(NAN);
  return std::abs(number) < 1e30 && parse_number(written) == static_cast<float>(number);
}

void Epochs::check_events(const Names& present) const {
  for (const EventMap& map : options_.events()) {
    for (const auto& [name, label] : map.classes) {
      if (internal::answers_to(name, present)) continue;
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
  const Timeline& timeline = recording.timeline;
  const auto parts = stretches(timeline.gaps, recording.x.size(-1));
  const std::vector<Event> events = internal::candidate_events(timeline, maps);
  const Names present = names_of(events);
  internal::warn_about_open_names(maps, present);
  const internal::Spoilt skipped(events, options_.skip(), recording.sfreq);
  const internal::Spoilt paused(events, {"BAD_ACQ_SKIP"}, recording.sfreq);
  const internal::Spoilt marked_bad(events, {"bad_*", "bad *", "bad"}, recording.sfreq);
  std::map<std::string, std::map<std::string, Names>> classes_by_run;
  std::vector<Tensor> pieces;
  Names labels;
  Names numbers;
  Names runs;
  Names onsets;
  Indices starts;
  EpochCounts counts;
  bool ambiguous = false;
  for (const Event& event : events) {
    const int64_t sample = std::llrint(event.onset * recording.sfreq);
    const std::string own_run =
        timeline.runs.empty() || !run.empty()
            ? run
            : text(std::ranges::upper_bound(timeline.runs, sample) - timeline.runs.begin());
    if (!classes_by_run.contains(own_run))
      classes_by_run[own_run] = classes_by_event(maps, own_run, present);
    const Names& classes = classes_by_run[own_run][event.name];
    if (classes.empty()) continue;
    const int64_t first = sample + std::llrint(options_.start() * recording.sfreq);
    ++counts.found;
    const auto reject = [&](const char* reason) {
      internal::RejectionLog::add({reason,
                                   {{"class", classes.front()},
                                    {"subject", recording.group("subject", 0)},
                                    {"session", recording.group("session", 0)},
                                    {"run", own_run}}});
    };
    const bool fits = std::ranges::any_of(parts, [&](const auto& part) {
      return first >= part.first && first + length <= part.second;
    });
    // A pause that was filled with zeros is a stretch of its own, in which an epoch may fit.
    if (const int64_t middle = first + length / 2;
        !fits || paused.touches(middle, middle, middle)) {
      ++counts.outside;
      reject("gap");
    } else if (skipped.touches(sample, first, first + length)) {
      ++counts.skipped;
      reject("skip");
    } else {
      counts.marked_bad += marked_bad.touches(first, first, first + length) ? 1 : 0;
      pieces.push_back(recording.x.narrow(-1, first, length));
      starts.push_back(first);
      labels.push_back(classes.front());
      numbers.push_back(text(counts.found - 1));
      runs.push_back(own_run);
      onsets.push_back(number_text(static_cast<double>(sample) / recording.sfreq));
      ambiguous = ambiguous || classes.size() > 1;
    }
  }
  if (maps.empty()) note(text("skipping run ", run, ", for which the epochs have no events"));
  if (!maps.empty() && counts.found == 0) warn(absent_events(recording, maps));
  counts.report(file, !timeline.gaps.empty());
  if (pieces.empty()) return {};
  checked_bytes(std::array{std::ssize(pieces), pieces.front().numel()}, 2 * sizeof(double),
                "the epochs");

  if (!ambiguous) numbers = internal::chained(std::move(numbers), starts, length, labels);

  recording.x = at::empty({1, 0});
  Trials trials = recording.subset(Indices(pieces.size(), 0));
  trials.x = at::cat(pieces);
  trials.space = Space::kSignals;
  trials.timeline = {};
  trials.origin.start = options_.start();
  trials.groups["trial"] = std::move(numbers);
  trials.groups["onset"] = std::move(onsets);
  if (!runs.front().empty()) trials.groups["run"] = std::move(runs);
  if (ambiguous) {
    warn(file +
         ": its events mean several classes, so its trials have no labels; does data.pattern give "
         "its run?");
  } else {
    trials.labels = std::move(labels);
  }
  return trials;
}

Trials Epochs::classified(Trials cut) const {
  const std::string file = cut.group("file", 0);
  const Names present = distinct(cut.labels);
  internal::warn_about_open_names(options_.events(), present);
  std::map<std::string, Names> classes =
      classes_by_event(options_.events(), cut.group("run", 0), present);
  for (const EventMap& map : options_.events()) {
    for (const auto& [event, label] : map.classes) {
      if (std::ranges::count(present, label) > 0) classes.emplace(label, Names{label});
    }
  }
  if (classes.empty() && !present.empty()) {
    warn(text(file, " has none of the events of `epochs`, so its trials keep their labels ",
              quote(join(present))));
  }
  if (classes.empty()) return cut;
  Indices kept;
  for (int64_t i = 0; i < cut.size(); ++i) {
    const Names& labels = classes[cut.labels[i]];
    require(labels.size() <= 1, file,
            ": its events mean several classes; does data.pattern give its run?");
    if (labels.empty()) continue;
    cut.labels[i] = labels.front();
    kept.push_back(i);
  }
  return cut.subset(kept);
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
  trials.origin.start.reset();
  return trials;
}

Trials RejectByAmplitude::transform(Trials trials) const {
  const Tensor missing = trials.x.isnan();
  const Tensor range = trials.x.masked_fill(missing, -HUGE_VAL).amax(-1) -
                       trials.x.masked_fill(missing, HUGE_VAL).amin(-1);
  const Tensor bad = (range > largest_) | ((range < flat_) & ~missing.all(-1));
  const Indices kept = to_indices(at::nonzero(~bad.flatten(1).any(1)));
  if (std::ssize(kept) < trials.size()) {
    const std::string& file = trials.group("file", 0);
    note(text(file, file.empty() ? "" : ": ", trials.size() - std::ssize(kept), " of ",
              trials.size(), " trials are rejected by amplitude"));
  }
  return trials.subset(kept);
}

StepFactory configure_epochs(Fields& fields) {
  fields.traits().example = "events: [left, right, feet], duration: 1";
  EpochsOptions options;
  fields.declare("events", "",
                 "Events that start a trial: a list of events, a map {event: class, ...}, or a "
                 "list of such maps, each with its `runs`");
  fields.required("events");
  if (const Setting* written = fields.find("events")) {
    const bool per_run =
        written->is_list() && !written->items.empty() && written->items.front().is_map();
    for (const Setting& map : per_run ? written->items : std::vector{*written})
      options.events().push_back(bind_event_map(fields, map));
    fields.resolve("events", *written);
  }
  fields.option("start", options.start(), "Seconds from the event to the start of the trial",
                {-1e6, 1e6});
  fields.option("duration", options.duration(), "Length in seconds", kSeconds);
  fields.required("duration");
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("skip", options.skip(),
                 "Drop the trials that overlap one of these events, such as [1023] or [BAD*]");
  });
  return step_factory<Epochs>(options);
}

StepFactory configure_windows(Fields& fields) {
  fields.traits().example = "duration: 0.5";
  WindowsOptions options;
  fields.option("duration", options.duration(), "Length in seconds", kSeconds);
  fields.required("duration");
  fields.option("stride", options.stride(),
                "Seconds between the starts of two windows; by default the duration", kSeconds);
  fields.option("start", options.start(), "Seconds to skip at the start of each trial", {0, 1e6});
  return step_factory<Windows>(options);
}

StepFactory configure_reject(Fields& fields) {
  fields.exempt(Invariant::kAnyUnit, "its thresholds are in volts");
  double largest = 100e-6;
  double flat = 0;
  fields.option("peak_to_peak", largest,
                "Drop a trial if a channel's range is above this, in volts", kPositive);
  fields.option("flat", flat, "Drop a trial if a channel's range is below this, in volts",
                kNonNegative);
  return step_factory<RejectByAmplitude>(largest, flat);
}

}  // namespace spdnn
