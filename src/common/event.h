#pragma once

#include <spdnn/common/indices.h>

#include <string>

namespace spdnn {

struct Event {
  double onset;     ///< Seconds from the first sample.
  double duration;  ///< Seconds.
  std::string name;

  bool operator==(const Event&) const = default;
};

/// What happened during a recording.
struct Timeline {
  std::vector<Event> events;
  /// The samples before which recording was paused, ascending. No filter or epoch crosses one.
  Indices gaps;
  /// Where a line of codes returns to its idle code. They are events only if `epochs` names it.
  std::vector<Event> rests;
  /// The first sample of each run, if the recording joins several.
  Indices runs;
  /// Events again, under the longer names that they have in files where the short ones are not
  /// enough. `epochs` takes them if it names them.
  std::vector<Event> aliases;
};

/// The [first, last) samples of each stretch between the gaps.
inline std::vector<std::pair<int64_t, int64_t>> stretches(const Indices& gaps, int64_t length) {
  std::vector<std::pair<int64_t, int64_t>> parts{{0, length}};
  for (const int64_t gap : gaps) {
    if (gap <= parts.back().first || gap >= length) continue;
    parts.back().second = gap;
    parts.emplace_back(gap, length);
  }
  return parts;
}

}  // namespace spdnn
