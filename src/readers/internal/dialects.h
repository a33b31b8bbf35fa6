#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace spdnn::internal {

/// How one program lays out its text tables. Patterns are those of `has_word`.
struct Dialect {
  std::string name;
  /// It is recognised by any one of these in the lines above its samples, in lower case and without
  /// spaces, underscores or quotes. A delimiter there is written as a comma.
  std::vector<std::string> marks;
  /// The columns that may be EEG, unless their names say otherwise. No other column is.
  std::string brain = "*";
  std::string others;   ///< Columns that are no EEG, although their names could be.
  std::string prefix;   ///< Taken off the names of the EEG columns.
  std::string markers;  ///< The columns of events, if their names are not the usual ones.
  /// Columns with the times and durations of those events, which may be several in a cell: "1:2".
  std::string event_times;
  std::string event_durations;
  std::string marker_ends;   ///< The column that is negative where a marker only ends an interval.
  std::string counter;       ///< The column that counts samples.
  std::string unit_follows;  ///< The EEG's unit follows this in the title, written like `marks`.
  bool has_event_rows = false;  ///< A row without EEG is no sample.
  std::vector<double> rates;    ///< Of its devices. If there is only one, no file needs to give it.
  std::string names_follow;     ///< If it has no header row, the names follow this in its title,
  bool numbers_channels = false;  ///< or a counter is followed by 4, 8 or 16 channels.
  std::string advice;             ///< For a table that does not hold every sample.
};

/// `preamble` is the text above the first row of samples. Any other table has the plain dialect,
/// which has no name.
const Dialect& dialect_of(std::string_view preamble);

/// The sampling rate that a preamble states, as in "%Sample Rate = 250 Hz", or 0.
double stated_rate(std::string_view preamble);

/// The unit that a preamble states for the EEG, or empty text.
std::string stated_unit(const Dialect& dialect, std::string_view preamble);

/// The names that a dialect implies for a table without a header row; none if it does not.
std::vector<std::string> implied_names(const Dialect& dialect, std::string_view preamble,
                                       const std::vector<std::string>& first_row);

}  // namespace spdnn::internal
