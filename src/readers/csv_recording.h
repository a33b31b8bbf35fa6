#pragma once

#include <spdnn/common/fields.h>
#include <spdnn/readers/raw_recording.h>

namespace spdnn {

struct CsvOptions {
  /// Column names. "auto" looks for the usual ones, and "none" means that there is no such column.
  std::string marker = "auto";
  std::string time = "auto";
  std::vector<std::string> ignore;
  char delimiter = 0;  ///< 0 detects it.
  char decimal = 0;    ///< Likewise.
  /// The names of all columns, for a table without a header row.
  std::vector<std::string> columns;

  void bind(Fields& fields);
};

/// One row per sample and one column per channel. Each run of a marker other than 0 is an event.
/// Empty cells are missing samples. `sfreq`, if above 0, replaces the time column's rate. Channels
/// whose header gives no unit are left unscaled, with an empty unit.
RawRecording parse_csv_recording(std::string_view bytes, const CsvOptions& options, double sfreq);

/// A BIDS `_events.tsv`: `onset`, `duration`, and `trial_type` or `value`.
std::vector<Event> parse_event_table(std::string_view bytes);

}  // namespace spdnn
