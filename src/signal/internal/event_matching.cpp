#include <spdnn/common/log.h>
#include <spdnn/signal/internal/event_matching.h>

#include <set>

namespace spdnn::internal {
namespace {

/// The names that are `written`, that begin with it as a part, and that end with it as one.
struct EventMatches {
  EventMatches(const std::string& written, const Names& present) {
    const std::string head = written + "/";
    const std::string tail = "/" + written;
    for (const std::string& name : present) {
      if (event_matches(name, written)) exact.push_back(name);
      if (name.starts_with(head)) below.push_back(name);
      if (name.ends_with(tail)) tagged.push_back(name);
    }
  }

  Names exact;
  Names below;
  Names tagged;
};

/// The aliases for the names that no event answers to. A last part alone, such as "1", may belong
/// to another type of event, so it counts only where nothing else was found.
std::set<std::string> meant_aliases(const Timeline& timeline, const std::vector<EventMap>& maps,
                                    const Names& present) {
  const Names aliases = names_of(timeline.aliases);
  const bool found_some = !classes_by_event(maps, "", present).empty();
  std::set<std::string> meant;
  for (const EventMap& map : maps) {
    for (const auto& [written, label] : map.classes) {
      const EventMatches matches(written, aliases);
      const EventMatches own(written, present);
      if (!own.exact.empty() || !own.below.empty()) continue;
      if (matches.exact.empty() && matches.below.empty() && (found_some || !own.tagged.empty()))
        continue;
      for (const std::string& name : meant_events(written, aliases)) meant.insert(name);
    }
  }
  return meant;
}

}  // namespace

Names meant_events(const std::string& written, const Names& present) {
  const auto [exact, below, tagged] = EventMatches(written, present);
  return !exact.empty() ? exact : !below.empty() ? below : tagged.size() == 1 ? tagged : Names();
}

bool answers_to(const std::string& written, const Names& present) {
  const auto [exact, below, tagged] = EventMatches(written, present);
  return !exact.empty() || !below.empty() || !tagged.empty();
}

void warn_about_open_names(const std::vector<EventMap>& maps, const Names& present) {
  for (const EventMap& map : maps) {
    for (const auto& [written, label] : map.classes) {
      const auto [exact, below, tagged] = EventMatches(written, present);
      if (!exact.empty() || !below.empty() || tagged.size() < 2) continue;
      warn(text("the event ", quote(written), " of `epochs` could be any of ", quote(join(tagged)),
                ", so it gives no trials there; write the whole name"));
    }
  }
}

Names names_of(const std::vector<Event>& events) {
  Names names;
  for (const Event& event : events) names.push_back(event.name);
  return distinct(std::move(names));
}

std::map<std::string, Names> classes_by_event(const std::vector<EventMap>& maps,
                                              const std::string& run, const Names& present) {
  std::map<std::string, Names> classes;
  for (const EventMap& map : maps) {
    if (!run.empty() && !map.runs.empty() && std::ranges::count(map.runs, run) == 0) continue;
    for (const auto& [written, label] : map.classes) {
      for (const std::string& name : meant_events(written, present)) classes[name].push_back(label);
    }
  }
  for (auto& [name, labels] : classes) labels = distinct(labels);
  return classes;
}

std::vector<Event> candidate_events(const Timeline& timeline, const std::vector<EventMap>& maps) {
  std::vector<Event> events = timeline.events;
  if (!classes_by_event(maps, "", names_of(timeline.rests)).empty())
    events.insert(events.end(), timeline.rests.begin(), timeline.rests.end());
  if (!timeline.aliases.empty()) {
    const std::set<std::string> meant = meant_aliases(timeline, maps, names_of(events));
    std::ranges::copy_if(timeline.aliases, std::back_inserter(events),
                         [&](const Event& alias) { return meant.contains(alias.name); });
  }
  if (events.size() == timeline.events.size()) return events;
  std::ranges::stable_sort(events, {}, &Event::onset);
  return events;
}

Spoilt::Spoilt(const std::vector<Event>& events, const Names& names, double sfreq) {
  for (const Event& event : events) {
    const auto matches = [&](const std::string& name) {
      if (!name.ends_with('*')) return answers_to(name, {event.name});
      return lowercase(event.name).starts_with(lowercase(name.substr(0, name.size() - 1)));
    };
    if (std::ranges::none_of(names, matches)) continue;
    const int64_t first = std::llrint(event.onset * sfreq);
    spans_.emplace_back(first, first + std::max<int64_t>(std::llrint(event.duration * sfreq), 1));
  }
}

bool Spoilt::touches(int64_t event, int64_t first, int64_t end) const {
  return std::ranges::any_of(spans_, [&](const auto& span) {
    return (span.first <= event && event < span.second) ||
           (span.first < end && first < span.second);
  });
}

}  // namespace spdnn::internal
