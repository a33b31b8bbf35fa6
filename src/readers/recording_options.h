#pragma once

#include <spdnn/common/fields.h>

namespace spdnn {

/// How events are read from trigger lines, marker columns and BIDS tables.
struct EventOptions {
  /// The channels or columns that hold the codes; empty finds them by type and name.
  std::vector<std::string> channels;
  std::optional<int64_t> mask;  ///< The bits of a code that count.
  /// Codes that last fewer samples are glitches. Unset judges by the line's other pulses.
  std::optional<int64_t> shortest;
  /// The columns of a BIDS `_events.tsv` that name an event, joined by "/".
  std::vector<std::string> columns;

  void bind(Fields& fields);
};

/// The settings that settle what a recording leaves open.
struct RecordingOptions {
  EventOptions events;
  /// Of text that is not Unicode, as iconv names it; empty assumes Windows-1252.
  std::string encoding;
  /// The name or type of the signal's stream in an XDF file; empty takes the EEG.
  std::string stream;
  /// Seconds. Samples that timestamps or a counter show to be lost make a gap from this length on.
  double shortest_gap = 0.02;

  void bind(Fields& fields);
};

}  // namespace spdnn
