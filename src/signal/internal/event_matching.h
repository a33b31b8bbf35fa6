#pragma once

#include <spdnn/signal/epochs.h>

/// Which events of a recording a config means.
namespace spdnn::internal {

/// The distinct names.
Names names_of(const std::vector<Event>& events);

/// The events among `present` that a config means by `written`; see `Epochs`.
Names meant_events(const std::string& written, const Names& present);

/// Whether it could mean any of them.
bool answers_to(const std::string& written, const Names& present);
/// Warns where it could mean several.
void warn_about_open_names(const std::vector<EventMap>& maps, const Names& present);

/// The classes that each event has in a run: none if it is not mapped, and perhaps several if the
/// run is unknown.
std::map<std::string, Names> classes_by_event(const std::vector<EventMap>& maps,
                                              const std::string& run, const Names& present);

/// The events, and those aliases and returns to the idle code that a map names.
std::vector<Event> candidate_events(const Timeline& timeline, const std::vector<EventMap>& maps);

/// Stretches of a recording that events mark as spoilt.
class Spoilt {
 public:
  /// A `*` at the end of one of the events' `names` stands for any text.
  Spoilt(const std::vector<Event>& events, const Names& names, double sfreq);

  /// Whether one holds an event's sample, or any of its epoch's.
  bool touches(int64_t event, int64_t first, int64_t end) const;

 private:
  std::vector<std::pair<int64_t, int64_t>> spans_;
};

}  // namespace spdnn::internal
