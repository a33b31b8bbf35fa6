#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/csv_recording.h>
#include <spdnn/readers/internal/table_cells.h>
#include <spdnn/readers/internal/text_tables.h>
#include <spdnn/readers/row_reader.h>

#include <algorithm>
#include <map>
#include <set>

namespace spdnn::internal {
namespace {

using Row = std::vector<std::string>;

/// A table whose header is its first row that has the column `key`; titles may stand above that.
class NamedTable {
 public:
  NamedTable(const std::string& content, const std::string& key) {
    for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
      RowReader reader(content, delimiter);
      for (int above = 0; above < 20 && !has(key) && next(reader, header_);) ++above;
      if (!has(key)) continue;
      for (Row row; reader.next(row);) rows_.emplace_back(reader.line(), row);
      return;
    }
    header_.clear();
  }

  const Row& header() const { return header_; }
  const std::vector<std::pair<int64_t, Row>>& rows() const { return rows_; }
  bool has(const std::string& column) const { return position(column) < header_.size(); }

  /// Empty if the row or the table lacks it.
  std::string cell(const Row& row, const std::string& column) const {
    const size_t at = position(column);
    return at < std::min(header_.size(), row.size()) ? row[at] : "";
  }

 private:
  /// With the wrong delimiter, quotation marks do not pair up.
  static bool next(RowReader& reader, Row& row) {
    try {
      return reader.next(row);
    } catch (const InputError&) {
      row.clear();
      return false;
    }
  }

  size_t position(const std::string& column) const {
    const auto plain = [](const std::string& name) {
      return join(split(lowercase(name), ' '), "_");
    };
    return std::ranges::find(header_, plain(column), plain) - header_.begin();
  }

  Row header_;
  std::vector<std::pair<int64_t, Row>> rows_;
};

/// pandas writes whole numbers as "1.0" in a column that has gaps.
std::string as_code(const std::string& cell) {
  const double number = DecimalReader().try_read(cell).value_or(NAN);
  const bool has_decimals = cell.find_first_of(".,") != std::string::npos;
  return has_decimals && number == std::round(number) ? number_text(number) : cell;
}

bool is_absent(const std::string& cell) {
  return cell.empty() || lowercase(cell) == "n/a" || lowercase(cell) == "nan";
}

Row default_event_names(const NamedTable& table) {
  std::map<std::string, std::multiset<std::string>> values;
  for (const auto& [line, row] : table.rows()) {
    const std::string value = as_code(table.cell(row, "value"));
    if (!is_absent(value)) values[table.cell(row, "trial_type")].insert(value);
  }
  // Values that hardly repeat are measurements or the numbers of stimuli, and tell no kinds apart.
  std::set<std::string> with_kinds;
  for (const auto& [type, all] : values) {
    const size_t kinds = std::set(all.begin(), all.end()).size();
    if (kinds > 1 && 2 * kinds <= all.size()) with_kinds.insert(type);
  }
  Row names;
  for (const auto& [line, row] : table.rows()) {
    const std::string type = table.cell(row, "trial_type");
    const std::string value = table.cell(row, "value");
    if (is_absent(value)) {
      names.push_back(type.empty() ? "n/a" : type);
    } else if (is_absent(type)) {
      names.push_back(value);
    } else {
      names.push_back(with_kinds.contains(type) ? type + "/" + as_code(value) : type);
    }
  }
  return names;
}

Row event_names(const NamedTable& table, const Row& columns) {
  if (columns.empty()) return default_event_names(table);
  for (const std::string& column : columns) {
    require(table.has(column), "data.events.column: there is no column ", quote(column), "; ",
            suggestion(column, table.header()));
  }
  Row names;
  for (const auto& [line, row] : table.rows()) {
    Row parts;
    for (const std::string& column : columns) {
      if (!is_absent(table.cell(row, column))) parts.push_back(as_code(table.cell(row, column)));
    }
    names.push_back(parts.empty() ? "n/a" : join(parts, "/"));
  }
  return names;
}

}  // namespace

std::optional<std::vector<Event>> parse_bids_events(std::string_view bytes, const Row& columns,
                                                    const TextRules& rules) {
  const std::string content = decode_text(bytes, rules);
  const NamedTable table(content, "onset");
  require(table.has("onset") || trim(content).empty(),
          "it needs the tab-separated columns onset, duration, and trial_type or value");
  if (table.rows().empty()) return std::nullopt;
  const Row names = event_names(table, columns);
  if (columns.empty() && std::ranges::count(names, "n/a") == std::ssize(names)) {
    note(
        text("events.tsv names no event in trial_type or value, so the recording's own events are "
             "used; data.events.column takes one of ",
             quote(join(table.header()))));
    return std::nullopt;
  }
  std::vector<Event> events;
  DecimalReader decimals;
  for (size_t i = 0; i < names.size(); ++i) {
    const auto& [line, row] = table.rows()[i];
    const std::string written = table.cell(row, "onset");
    if (is_missing_cell(written)) {
      note("the rows of events.tsv that have no onset are skipped");
      continue;
    }
    const std::optional<double> onset = decimals.read(written);
    if (!onset) throw InputError("line ", line, ": the onset ", quote(written), " is not a number");
    events.push_back({*onset, decimals.read(table.cell(row, "duration")).value_or(0), names[i]});
  }
  return events;
}

std::vector<RawChannel> parse_bids_channels(std::string_view bytes, const TextRules& rules) {
  const NamedTable table(decode_text(bytes, rules), "name");
  require(table.has("name"), "it needs the tab-separated columns name and type");
  std::vector<RawChannel> channels;
  for (const auto& [line, row] : table.rows()) {
    channels.push_back({.name = table.cell(row, "name"),
                        .unit = table.cell(row, "units"),
                        .type = stated_type(table.cell(row, "type")),
                        .bad = lowercase(table.cell(row, "status")) == "bad"});
  }
  return channels;
}

Row parse_label_table(std::string_view bytes, const std::string& column, size_t expected,
                      const TextRules& rules) {
  const std::string content = decode_text(bytes, rules);
  Row labels;
  if (const NamedTable table(content, column); table.has(column)) {
    for (const auto& [line, row] : table.rows()) labels.push_back(table.cell(row, column));
  } else {
    // Spaces divide the labels of a single row, but belong to those of a column.
    const bool is_one_row = trim(content).find('\n') == std::string_view::npos;
    const char found = detect_delimiter(content);
    RowReader reader(content, found == ' ' && !is_one_row ? '\t' : found);
    for (Row row; reader.next(row); labels.insert(labels.end(), row.begin(), row.end())) {
      while (row.back().empty()) row.pop_back();
      require(row.size() == 1 || is_one_row, "there is no column ", quote(column), "; set ",
              "data.event_labels.variable to one of ", quote(join(row)));
    }
    if (labels.size() == expected + 1 && !parse_number(labels.front()) &&
        std::ranges::count(labels, labels.front()) == 1) {
      require(column == "y", "there is no column ", quote(column), ", only ",
              quote(labels.front()));
      labels.erase(labels.begin());
    }
  }
  for (std::string& label : labels) label = is_absent(label) ? "" : as_code(label);
  return labels;
}

}  // namespace spdnn::internal

namespace spdnn {

std::vector<Event> parse_event_table(std::string_view bytes) {
  return internal::parse_bids_events(bytes, {}, {}).value_or(std::vector<Event>());
}

}  // namespace spdnn
