#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/internal/silence.h>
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
      for (size_t i = 0; i < header_.size(); ++i) positions_.emplace(plain_name(header_[i]), i);
      for (Row row; reader.next(row);) rows_.emplace_back(reader.line(), row);
      return;
    }
    header_.clear();
  }

  const Row& header() const { return header_; }
  const std::vector<std::pair<int64_t, Row>>& rows() const { return rows_; }
  bool has(const std::string& column) const {
    return std::ranges::count(header_, plain_name(column), plain_name) > 0;
  }

  /// Empty if the row or the table lacks it.
  std::string cell(const Row& row, const std::string& column) const {
    const auto at = positions_.find(plain_name(column));
    return at != positions_.end() && at->second < row.size() ? row[at->second] : "";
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

  static std::string plain_name(const std::string& name) {
    std::string plain = lowercase(name);
    std::ranges::replace(plain, ' ', '_');
    return plain;
  }

  Row header_;
  std::map<std::string, size_t> positions_;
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

/// Finds the types of events whose values tell kinds apart. Values that hardly repeat are
/// measurements or the numbers of stimuli instead.
class EventKinds {
 public:
  void add(const NamedTable& table) {
    std::map<std::string, std::pair<std::set<std::string>, size_t>> own;
    for (const auto& [line, row] : table.rows()) {
      const std::string value = as_code(table.cell(row, "value"));
      if (is_absent(value)) continue;
      auto& [values, count] = own[table.cell(row, "trial_type")];
      values.insert(value);
      ++count;
    }
    for (auto& [type, found] : own) {
      auto& [values, count] = found;
      Type& all = types_[type];
      all.has_kinds = all.has_kinds || repeat(values, count);
      all.most = std::max(all.most, count);
      for (const std::string& value : values) {
        if (all.values.insert(value).second) ++users_[value];
      }
    }
  }

  /// Each run may show one kind. But values that pass from type to type were only numbered anew.
  std::set<std::string> types_with_kinds() const {
    std::set<std::string> found;
    const auto is_own = [&](const std::string& value) { return users_.at(value) == 1; };
    for (const auto& [name, type] : types_) {
      if (type.has_kinds ||
          (repeat(type.values, type.most) && std::ranges::all_of(type.values, is_own)))
        found.insert(name);
    }
    return found;
  }

 private:
  struct Type {
    bool has_kinds = false;  ///< Within one table.
    std::set<std::string> values;
    size_t most = 0;  ///< Of its events in one table.
  };

  static bool repeat(const std::set<std::string>& values, size_t count) {
    return values.size() > 1 && 2 * values.size() <= count;
  }

  std::map<std::string, Type> types_;
  std::map<std::string, int> users_;
};

/// "type/value", or the one of them that the row has.
std::string full_event_name(const NamedTable& table, const Row& row) {
  const std::string type = table.cell(row, "trial_type");
  const std::string value = table.cell(row, "value");
  if (is_absent(value)) return type.empty() ? "n/a" : type;
  return is_absent(type) ? value : type + "/" + as_code(value);
}

Row default_event_names(const NamedTable& table, const Row& others, const TextRules& rules) {
  EventKinds kinds;
  kinds.add(table);
  for (const std::string& other : others) {
    if (!table.has("value") || !table.has("trial_type")) break;
    try {
      const Silence silence;
      kinds.add(NamedTable(decode_text(other, rules), "onset"));
    } catch (const InputError&) {
      continue;  // It is refused when its own recording is read.
    }
  }
  const std::set<std::string> with_kinds = kinds.types_with_kinds();
  Row names;
  for (const auto& [line, row] : table.rows()) {
    const std::string type = table.cell(row, "trial_type");
    names.push_back(is_absent(type) || with_kinds.contains(type) ? full_event_name(table, row)
                                                                 : type);
  }
  return names;
}

Row event_names(const NamedTable& table, const Row& columns) {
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

std::optional<Timeline> parse_bids_events(std::string_view bytes, const Row& columns,
                                          const TextRules& rules, const Row& others) {
  const std::string content = decode_text(bytes, rules);
  const NamedTable table(content, "onset");
  require(table.has("onset") || trim(content).empty(),
          "it needs the tab-separated columns onset, duration, and trial_type or value");
  if (table.rows().empty()) return std::nullopt;
  const Row names =
      columns.empty() ? default_event_names(table, others, rules) : event_names(table, columns);
  if (columns.empty() && std::ranges::count(names, "n/a") == std::ssize(names)) {
    note(
        text("events.tsv names no event in trial_type or value, so the recording's own events are "
             "used; data.events.column takes one of ",
             quote(join(table.header()))));
    return std::nullopt;
  }
  Timeline timeline;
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
    const double duration = decimals.read(table.cell(row, "duration")).value_or(0);
    timeline.events.push_back({*onset, duration, names[i]});
    if (std::string full = full_event_name(table, row); full != names[i] && full != "n/a")
      timeline.aliases.push_back({*onset, duration, std::move(full)});
  }
  return timeline;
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
  return internal::parse_bids_events(bytes, {}, {}).value_or(Timeline()).events;
}

}  // namespace spdnn
