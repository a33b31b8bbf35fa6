#include <spdnn/signal/internal/event_matching.h>

namespace spdnn::internal {

Names meant_events(const std::string& written, const Names& present) {
  Names exact;
  Names below;
  Names tagged;
  for (const std::string& name : present) {
    if (event_matches(name, written)) exact.push_back(name);
    if (name.starts_with(written + "/")) below.push_back(name);
    if (name.ends_with("/" + written)) tagged.push_back(name);
  }
  return !exact.empty() ? exact : !below.empty() ? below : tagged.size() == 1 ? tagged : Names();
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
  if (classes_by_event(maps, "", names_of(timeline.rests)).empty()) return events;
  events.insert(events.end(), timeline.rests.begin(), timeline.rests.end());
  std::ranges::stable_sort(events, {}, &Event::onset);
  return events;
}

Spoilt::Spoilt(const std::vector<Event>& events, const Names& names, double sfreq) {
  for (const Event& event : events) {
    const auto matches = [&](const std::string& name) {
      if (!name.ends_with('*')) return event_matches(event.name, name);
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
