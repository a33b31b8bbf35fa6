#include <spdnn/common/internal/channel_types.h>
#include <spdnn/readers/internal/code_lines.h>
#include <spdnn/readers/internal/table_cells.h>
#include <spdnn/readers/internal/table_header.h>
#include <spdnn/readers/internal/timestamps.h>

#include <algorithm>
#include <set>

namespace spdnn::internal {
namespace {

bool is_numeric_cell(const std::string& cell) {
  return cell.find_first_of("0123456789") != std::string::npos &&
         cell.find_first_not_of("+-−0123456789.,eE") == std::string::npos;
}

/// Whether a row could name `width` columns, which a title cannot.
bool could_name(const Cells& row, size_t width) {
  return 2 * (row.size() - std::ranges::count(row, "")) > width && !row.front().starts_with('%');
}

bool is_data_row(const Cells& cells, const std::vector<Cells>& above) {
  const auto count = std::ranges::count_if(cells, is_numeric_cell);
  const auto missing = std::ranges::count_if(cells, is_missing_cell);
  const bool follows_names = !above.empty() && above.back().size() == cells.size() &&
                             could_name(above.back(), cells.size());
  if (count >= 2)
    return 2 * (count + missing) > std::ssize(cells) ||
           (follows_names && is_numeric_cell(cells.front()));
  // A time and one value, or a time and an event, under a header.
  return clock_seconds(cells.front()) && count + missing + 2 >= std::ssize(cells) &&
         !above.empty() && above.back().size() > 1 && could_name(above.back(), cells.size());
}

/// As in "time,0,1,2,marker".
bool numbers_columns(const Cells& cells) {
  Indices numbers;
  for (const std::string& cell : cells) {
    if (is_numeric_cell(cell)) numbers.push_back(parse_integer(cell).value_or(-1));
  }
  const auto breaks = [](int64_t number, int64_t next) { return number < 0 || next - 1 != number; };
  return numbers.size() >= 2 && numbers.front() <= 1 && numbers.back() > 0 &&
         std::ranges::adjacent_find(numbers, breaks) == numbers.end();
}

/// "Fz (uV)" and "Fz [uV]" give their unit.
RawChannel column_named(const std::string& header) {
  const size_t open = header.find_last_of("([");
  if (open == std::string::npos || (header.back() != ')' && header.back() != ']')) return {header};
  const std::string unit = header.substr(open + 1, header.size() - open - 2);
  if (!volts_per(unit) && unit != "s" && unit != "ms") return {header};
  return {std::string(trim(std::string_view(header).substr(0, open))), unit};
}

/// NumPy writes its header as a comment.
Cells names_in_comment(std::string_view preamble, char delimiter, size_t width) {
  preamble = trim(preamble);
  std::string_view last = preamble.substr(preamble.rfind('\n') + 1);
  if (!last.starts_with('#') || last.find('"') != std::string_view::npos) return {};
  Cells names;
  RowReader(trim(last.substr(1)), delimiter).next(names);
  return names.size() == width && !is_data_row(names, {}) ? names : Cells();
}

std::string unbracketed(const std::string& cell) {
  return cell.size() > 2 && (cell.front() == '(' || cell.front() == '[')
             ? cell.substr(1, cell.size() - 2)
             : cell;
}

/// Most of its cells are voltages. Or it repeats itself, below a row with the names of a time, a
/// marker or the like.
bool is_units_row(const Cells& row, const Cells& before) {
  const auto voltages = std::ranges::count_if(
      row, [](const std::string& cell) { return volts_per(unbracketed(cell)).has_value(); });
  if (voltages > 0 && 2 * voltages >= std::ssize(row) - 1) return true;
  const auto telling = [](const Cells& cells) {
    return std::ranges::count_if(
        cells, [](const std::string& cell) { return type_by_name(cell) != "eeg"; });
  };
  return before.size() >= row.size() && distinct(row).size() < row.size() &&
         distinct(before).size() == before.size() &&
         std::ranges::none_of(before, is_numeric_cell) && telling(before) > telling(row);
}

/// `above` are the rows before the data: titles, then the names, then perhaps a row of units.
std::pair<Cells, Cells> names_and_units(std::vector<Cells> above, size_t width) {
  std::erase_if(above, [](const Cells& row) { return std::ranges::all_of(row, is_missing_cell); });
  Cells units;
  if (above.size() > 1 && is_units_row(above.back(), above.end()[-2])) {
    units = above.back();
    above.pop_back();
  }
  if (above.empty() || !could_name(above.back(), width)) return {};
  return {above.back(), units};
}

/// The position of the column that `wanted` names, or −1.
int64_t special_column(const std::vector<Column>& columns, const std::string& wanted,
                       const char* key, const std::set<std::string>& usual) {
  if (wanted == "none") return -1;
  Cells names;
  Indices found;
  for (const Column& column : columns) {
    const std::string name = column.is_channel ? column.channel.name : "";
    std::string plain = lowercase(name);
    std::erase_if(plain,
                  [](char letter) { return letter == ' ' || letter == '_' || letter == '0'; });
    if (wanted == "auto" ? usual.contains(plain) : lowercase(name) == lowercase(wanted))
      found.push_back(std::ssize(names));
    names.push_back(name);
  }
  require(wanted == "auto" || !found.empty(), key, ": there is no column ", quote(wanted), "; ",
          suggestion(wanted, names));
  if (found.size() > 1) {
    throw InputError("both ", quote(names[found[0]]), " and ", quote(names[found[1]]), " could be ",
                     key, "; name one, and list the other in data.csv.ignore");
  }
  return found.empty() ? -1 : found.front();
}

int64_t column_with(const std::vector<Column>& columns, const std::string& patterns) {
  const auto found = std::ranges::find_if(columns, [&](const Column& column) {
    return column.is_channel && has_word(column.channel.name, patterns);
  });
  return patterns.empty() || found == columns.end() ? -1 : found - columns.begin();
}

bool is_row_number(const std::string& name) {
  static const std::set<std::string> kNames{"",        "index",        "sample",
                                            "samples", "sample index", "unnamed: 0"};
  return kNames.contains(lowercase(name));
}

void find_markers(TableHeader& header, const RecordingFile& file) {
  std::vector<Column>& columns = header.columns;
  const Cells& named = file.options.events.channels;
  for (const std::string& name : named) {
    const int64_t found = special_column(columns, name, "data.events.channel", {});
    if (found >= 0) columns[found].rank = 0;
  }
  const std::string& of_dialect = header.dialect->markers;
  std::set<std::string> usual{"marker", "markers", "stim",  "trigger",
                              "event",  "events",  "label", "status"};
  // The dialect or the user has settled which of them it is.
  if (!named.empty() || (!of_dialect.empty() && column_with(columns, of_dialect) >= 0)) {
    const auto is_usual = [&](const Column& column) {
      return usual.contains(lowercase(column.channel.name));
    };
    if (std::ranges::count_if(columns, is_usual) > 1) usual.clear();
  }
  const int64_t marker = special_column(columns, file.csv.marker, "data.csv.marker", usual);
  const bool is_chosen = !named.empty() || file.csv.marker != "auto";
  for (int64_t i = 0; i < std::ssize(columns); ++i) {
    auto& [channel, is_channel, rank] = columns[i];
    if (i == marker && (named.empty() || file.csv.marker != "auto")) rank = 0;
    if (!is_chosen && !rank && is_channel) {
      if (!of_dialect.empty() && has_word(channel.name, of_dialect)) rank = 1;
      if (of_dialect.empty() && channel.type == "stim") rank = line_rank(channel.name);
    }
    if (rank) channel.type = "stim";
    if (i == marker) is_channel = false;
  }
}

void assign_roles(TableHeader& header, const RecordingFile& file) {
  const Dialect& dialect = *header.dialect;
  for (auto& [channel, is_channel, rank] : header.columns) {
    is_channel = std::ranges::count(file.csv.ignore, channel.name) == 0;
    channel.type = type_by_name(channel.name);
    if (channel.type == "eeg" && !has_word(channel.name, dialect.brain)) channel.type = "misc";
    if (!dialect.others.empty() && has_word(channel.name, dialect.others)) channel.type = "misc";
  }
  header.counter = column_with(header.columns, dialect.counter);
  header.marker_ends = column_with(header.columns, dialect.marker_ends);
  header.event_times = column_with(header.columns, dialect.event_times);
  header.event_durations = column_with(header.columns, dialect.event_durations);
  find_markers(header, file);
  header.time = special_column(header.columns, file.csv.time, "data.csv.time",
                               {"time", "times", "timestamp", "timestamps", "t"});
  if (header.time >= 0) {
    header.columns[header.time].is_channel = false;
  } else if (file.csv.time == "auto") {
    header.time = column_with(header.columns, "=time* timestamp* *timestamp =datetime");
  }
  for (auto& [channel, is_channel, rank] : header.columns) {
    is_channel = is_channel && !is_row_number(channel.name);
    if (channel.type == "eeg" && lowercase(channel.name).starts_with(dialect.prefix))
      channel.name.erase(0, dialect.prefix.size());
  }
}

}  // namespace

TableHeader read_table_header(std::string_view content, char delimiter, RowReader& rows,
                              Cells& first_row, const RecordingFile& file) {
  std::vector<Cells> above;
  for (bool numbered = false;; above.push_back(first_row)) {
    require(above.size() < 1000 && rows.next(first_row),
            "no rows of numbers were found; if there are some, set data.csv.delimiter");
    if (!is_data_row(first_row, above)) continue;
    const bool has_names = !above.empty() && could_name(above.back(), first_row.size());
    if (numbered || has_names || !numbers_columns(first_row)) break;
    numbered = true;
  }
  size_t end = 0;
  for (int64_t line = 1; line < rows.line(); ++line) end = content.find('\n', end) + 1;
  const std::string_view preamble = content.substr(0, end);
  TableHeader header{&dialect_of(preamble), stated_rate(preamble)};

  size_t width = first_row.size();
  while (width > 1 && first_row[width - 1].empty()) --width;
  auto [names, units] = names_and_units(std::move(above), width);
  const bool hides_names = !header.dialect->names_follow.empty();
  if (names.empty() || hides_names) names = implied_names(*header.dialect, preamble, first_row);
  if (names.empty()) names = names_in_comment(preamble, delimiter, first_row.size());
  if (const Cells& given =
          names.empty() && file.csv.columns.empty() ? file.channels : file.csv.columns;
      !given.empty()) {
    require(given.size() >= width && given.size() <= std::max(first_row.size(), names.size()),
            "the table has ", width, " columns, but ", given.size(),
            " are named; list them all in data.csv.columns");
    names = given;
  }
  require(!names.empty(), "there is no header row; name the ", width,
          " columns in data.csv.columns, such as [counter, C3, C4, timestamp, marker]");

  while (names.size() > first_row.size() && names.back().empty()) names.pop_back();
  for (size_t i = 0; i < names.size(); ++i) {
    header.columns.push_back({column_named(names[i])});
    if (i < units.size()) header.columns.back().channel.unit = unbracketed(units[i]);
  }
  assign_roles(header, file);
  const std::string unit = stated_unit(*header.dialect, preamble);
  for (Column& column : header.columns) {
    RawChannel& channel = column.channel;
    if (channel.unit.empty() && column.is_channel && channel.type != "misc" &&
        channel.type != "stim")
      channel.unit = unit;
  }
  return header;
}

}  // namespace spdnn::internal
