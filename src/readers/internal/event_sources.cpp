#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/event_sources.h>

#include <algorithm>
#include <map>
#include <set>

namespace spdnn::internal {
namespace {

/// Times, of which those that are nearly equal count as one.
class Onsets {
 public:
  void add(double onset) {
    if (std::isfinite(onset)) times_.insert(onset);
  }
  bool has(double onset, double near) const {
    const auto found = times_.lower_bound(onset - near);
    return found != times_.end() && *found <= onset + near;
  }
  bool lie_within(const Onsets& other, double near) const {
    return std::ranges::all_of(times_, [&](double onset) { return other.has(onset, near); });
  }

 private:
  std::set<double> times_;
};

using OnsetsByName = std::map<std::string, Onsets>;

OnsetsByName onsets_by_name(const std::vector<Event>& events) {
  OnsetsByName onsets;
  for (const Event& event : events) onsets[event.name].add(event.onset);
  return onsets;
}

double nearness(const RawRecording& recording) {
  return std::max(1.5 / recording.sfreq, 0.01);
}

void add_unless_known(RawRecording& recording, std::vector<Event> events) {
  const OnsetsByName known = onsets_by_name(recording.timeline.events);
  for (Event& event : events) {
    const auto same = known.find(event.name);
    if (same == known.end() || !same->second.has(event.onset, nearness(recording)))
      recording.timeline.events.push_back(std::move(event));
  }
}

bool has_one_code(const LineEvents& line) {
  const std::vector<Event>& events = line.timeline.events;
  return !events.empty() &&
         std::ranges::count(events, events.front().name, &Event::name) == std::ssize(events);
}

/// Whether the lines are switches, one for each class, even if this file uses only one of them.
bool are_switches(const std::vector<LineEvents>& lines) {
  std::set<std::string> codes;
  std::set<std::string> stems;
  for (const LineEvents& line : lines) {
    for (const Event& event : line.timeline.events) codes.insert(event.name);
    stems.insert(line.name.substr(0, line.name.find_last_not_of("0123456789") + 1));
    if (line.is_stream || line_rank(line.name) == 1) return false;
  }
  return lines.size() > 1 && codes.size() == 1 && (stems.size() == 1 || lines.front().rank == 0);
}

/// The codes that need their line's name.
std::set<std::string> shared_codes(const std::vector<LineEvents>& lines,
                                   const std::vector<Event>& listed, double near) {
  std::set<std::string> shared;
  if (lines.size() < 2 && listed.empty()) return shared;
  const bool all = are_switches(lines);
  OnsetsByName seen = onsets_by_name(listed);
  for (const LineEvents& line : lines) {
    for (auto& [code, onsets] : onsets_by_name(line.timeline.events)) {
      Onsets& other = seen[code];
      if (other.lie_within(onsets, near)) {
        other = std::move(onsets);
      } else if (!onsets.lie_within(other, near)) {
        shared.insert(code);
      }
      if (all) shared.insert(code);
    }
  }
  return shared;
}

void add_aliases(RawRecording& recording, const LineEvents& line,
                 const std::set<std::string>& named) {
  for (const Event& event : line.timeline.events) {
    if (named.contains(event.name)) continue;
    recording.timeline.aliases.push_back(
        {event.onset, event.duration, line.name + "/" + event.name});
  }
}

/// An amplifier may record the bits of a port beside its codes.
void drop_bits(RawRecording& recording, std::vector<LineEvents>& lines) {
  Onsets coded;
  for (const LineEvents& line : lines) {
    if (lines.size() == 1 || !line.is_port || has_one_code(line)) continue;
    for (const Event& event : line.timeline.events) coded.add(event.onset);
  }
  std::erase_if(lines, [&](const LineEvents& line) {
    const auto is_coded = [&](const Event& event) {
      return coded.has(event.onset, 1.5 / recording.sfreq);
    };
    const bool is_bit = line.is_port && line.rank > 0 && has_one_code(line) &&
                        std::ranges::all_of(line.timeline.events, is_coded);
    if (is_bit) add_aliases(recording, line, {});
    return is_bit;
  });
}

/// A trigger channel with a unit was scaled like EEG. Its codes are in volts, or in that unit.
std::vector<double> codes_of(const RawChannel& channel) {
  std::vector<double> codes = channel.samples;
  double largest = 0;
  for (const double code : codes) largest = std::max(largest, std::abs(code));
  if (channel.trigger || largest >= 0.5) return codes;
  const double volts = volts_per(channel.unit).value_or(1);
  for (double& code : codes) code /= volts == 1 ? 1e-6 : volts;
  return codes;
}

int trigger_rank(const RawChannel& channel) {
  const int by_name = line_rank(channel.name);
  if (has_word(channel.name, "=sti[0-9][0-9][0-9] =sys[0-9]*")) {
    return has_word(channel.name, "=sti10[0-9]") ? 1 : by_name;
  }
  if (channel.trigger) return 1;
  // The file itself says that this is a trigger.
  return type_by_name(channel.name) != "stim" ? std::min(by_name, 2) : by_name;
}

}  // namespace

bool is_named_line(const EventOptions& options, const std::string& name) {
  return std::ranges::count(options.channels, lowercase(name), lowercase) > 0;
}

int64_t longest_channel(const RawRecording& recording) {
  int64_t length = 0;
  for (const RawChannel& channel : recording.channels)
    length = std::max(length, std::ssize(channel.samples));
  return length;
}

void add_line_events(RawRecording& recording, std::vector<LineEvents> lines) {
  int best = kOnlyIfAsked - 1;
  for (const LineEvents& line : lines) {
    if (!line.timeline.events.empty()) best = std::min(best, line.rank);
  }
  const bool has_several = lines.size() > 1 || !recording.timeline.events.empty();
  std::vector<std::string> unused;
  for (const LineEvents& line : lines) {
    // A MEG system records the bits of its composite line as well.
    const bool is_bit = best == 1 && has_word(line.name, "=sti0[01][0-9]");
    if (line.rank != best && !line.timeline.events.empty() && !is_bit) unused.push_back(line.name);
  }
  std::erase_if(lines, [&](const LineEvents& line) { return line.rank != best; });
  drop_bits(recording, lines);
  const std::set<std::string> shared =
      shared_codes(lines, recording.timeline.events, nearness(recording));
  const auto listed = std::ranges::find_if(
      recording.timeline.events, [&](const Event& event) { return shared.contains(event.name); });
  if (listed != recording.timeline.events.end()) {
    note(text("a trigger channel has the event ", quote(listed->name),
              " at other times than the file's list, so there it is named after the channel"));
  }
  for (LineEvents& line : lines) {
    if (line.timeline.events.empty()) continue;
    if (has_several || line.is_stream) add_aliases(recording, line, shared);
    for (Event& event : line.timeline.events) {
      if (shared.contains(event.name)) event.name.insert(0, line.name + "/");
    }
    add_unless_known(recording, std::move(line.timeline.events));
    if (recording.timeline.rests.empty()) recording.timeline.rests = line.timeline.rests;
    recording.event_sources.push_back((line.is_stream ? "the stream " : "") + line.name);
    if (line.is_analog)
      warn(text(quote(line.name),
                " changes at most samples, so it seems to hold a signal and no codes"));
    if (line.glitches == 0) continue;
    note(
        text("ignoring the glitches on ", quote(line.name),
             ", which are codes much shorter than its pulses; data.events.shortest: 1 keeps them"));
  }
  if (unused.empty()) return;
  note(text("the codes on ", quote(join(unused)),
            " are not read as events; data.events.channel chooses the channels that are"));
}

void add_trigger_events(RawRecording& recording, const EventOptions& options) {
  const int64_t length = longest_channel(recording);
  std::vector<std::string> names = recording.other_lines;
  for (const RawChannel& channel : recording.channels) names.push_back(channel.name);
  for (const std::string& name : options.channels) {
    require(std::ranges::count(names, lowercase(name), lowercase) > 0,
            "data.events.channel: there is no channel ", quote(name), "; ",
            suggestion(name, distinct(names)));
  }
  std::vector<LineEvents> lines;
  for (RawChannel& channel : recording.channels) {
    const bool named = is_named_line(options, channel.name);
    if (named) channel.type = "stim";
    if (options.channels.empty() ? channel.type != "stim" : !named) continue;
    const double rate =
        recording.sfreq * static_cast<double>(channel.samples.size()) / static_cast<double>(length);
    lines.push_back(read_line(codes_of(channel), rate, Writer::kPort, options, channel.code_bits));
    lines.back().name = channel.name;
    lines.back().rank = named ? 0 : trigger_rank(channel);
  }
  add_line_events(recording, std::move(lines));
}

void add_listed_events(RawRecording& recording, std::vector<Event> listed,
                       const std::string& name) {
  const OnsetsByName known = onsets_by_name(recording.timeline.events);
  const double near = nearness(recording);
  std::multimap<double, const Onsets*> cues;
  for (const Event& event : recording.timeline.events) {
    if (std::isfinite(event.onset) && !lowercase(event.name).starts_with("bad"))
      cues.emplace(event.onset, &known.at(event.name));
  }
  // A code repeats an annotation if the two always come together.
  const OnsetsByName codes = onsets_by_name(listed);
  std::map<std::string, bool> repeats;
  for (const Event& event : listed) {
    if (repeats.contains(event.name)) continue;
    const Onsets& own = codes.at(event.name);
    repeats[event.name] =
        std::any_of(cues.lower_bound(event.onset - near), cues.upper_bound(event.onset + near),
                    [&](const auto& cue) {
                      return own.lie_within(*cue.second, near) && cue.second->lie_within(own, near);
                    });
  }
  std::vector<std::string> hidden;
  int64_t disputed = 0;
  for (const Event& event : listed) {
    const auto same = known.find(event.name);
    if (repeats[event.name] && same == known.end()) {
      recording.timeline.aliases.push_back(event);
      hidden.push_back(event.name);
    } else if (!repeats[event.name] && same != known.end() &&
               !same->second.has(event.onset, near)) {
      disputed +=
          cues.lower_bound(event.onset - near) != cues.upper_bound(event.onset + near) ? 1 : 0;
    }
  }
  if (!hidden.empty())
    inform(text("the event file repeats annotations as ", quote(join(distinct(hidden))),
                "; `epochs` takes either name"));
  if (disputed > 0)
    warn(text(name, " and the annotations give ", disputed,
              " cues different names, and both are kept; remove the file if it is out of date"));
  std::erase_if(listed, [&](const Event& event) { return repeats[event.name]; });
  add_unless_known(recording, std::move(listed));
}

void add_marked_gaps(RawRecording& recording) {
  // MNE's, EEGLAB's and BrainVision's names, which stay when a file is converted.
  static const std::set<std::string> kJoints{"edge boundary", "boundary", "new segment"};
  Timeline& timeline = recording.timeline;
  const auto add = [&](double seconds) {
    // EEGLAB puts a joint halfway between two samples.
    const double sample = std::ceil(seconds * recording.sfreq - 0.25);
    if (std::abs(sample) < 0x1p53) timeline.gaps.push_back(static_cast<int64_t>(sample));
  };
  for (const auto* events : {&timeline.events, &timeline.aliases}) {
    for (const Event& event : *events) {
      for (const std::string& part : split(lowercase(event.name), '/')) {
        if (kJoints.contains(part) || part == "bad_acq_skip") add(event.onset);
        if (part == "bad_acq_skip") add(event.onset + event.duration);
      }
    }
  }
}

bool lies_within(const Event& event, double seconds) {
  return event.onset <= seconds && event.onset + std::max(event.duration, 0.0) >= 0;
}

void tidy_timeline(Timeline& timeline, int64_t samples, double sfreq) {
  const double end = static_cast<double>(samples) / sfreq;
  for (std::vector<Event>* events : {&timeline.events, &timeline.aliases}) {
    std::erase_if(*events, [&](const Event& event) { return !lies_within(event, end); });
    for (Event& event : *events)
      event.duration = event.duration > 0 ? std::min(event.duration, end - event.onset) : 0;
    std::ranges::stable_sort(*events, {}, &Event::onset);
    events->erase(std::unique(events->begin(), events->end()), events->end());
  }
  std::erase_if(timeline.gaps, [&](int64_t sample) { return sample <= 0 || sample >= samples; });
  std::ranges::sort(timeline.gaps);
  timeline.gaps.erase(std::unique(timeline.gaps.begin(), timeline.gaps.end()), timeline.gaps.end());
}

}  // namespace spdnn::internal
