#pragma once

#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/dialects.h>
#include <spdnn/readers/row_reader.h>

namespace spdnn::internal {

using Cells = std::vector<std::string>;

struct Column {
  /// Its name, unit and type. The type is "eeg" if nothing says otherwise.
  RawChannel channel;
  /// The time, the marker column, row numbers and what `data.csv.ignore` lists are no channels.
  bool is_channel = true;
  /// If it holds events, its rank among the lines; see `LineEvents`.
  std::optional<int> rank;
};

/// What the lines above the samples of a text table say.
struct TableHeader {
  const Dialect* dialect;
  double sfreq = 0;  ///< If they state it.
  std::vector<Column> columns;
  /// The positions of special columns, or −1.
  int64_t time = -1;
  int64_t counter = -1;
  int64_t marker_ends = -1;
  int64_t event_times = -1;
  int64_t event_durations = -1;
};

/// Reads `rows` of `content` up to the first row of samples, which is left in `first_row`.
TableHeader read_table_header(std::string_view content, char delimiter, RowReader& rows,
                              Cells& first_row, const RecordingFile& file);

}  // namespace spdnn::internal
