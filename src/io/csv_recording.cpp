#include <spdnn/io/csv_recording.h>
#include <spdnn/io/format.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/io/row_reader.h>

#include <algorithm>
#include <set>

namespace spdnn {
namespace {

using Cells = std::vector<std::string>;

bool is_missing_cell(const std::string& cell) {
  static const std::set<std::string> kWords{"", "na", "n/a", "#n/a", "nan", "null", "none", "-"};
  return cell.size() <= 4 && kWords.contains(lowercase(cell));
}

/// Reads numbers with a decimal point or comma, and insists that a file uses only one of them.
class DecimalReader {
 public:
  explicit DecimalReader(char mark) : stated_(mark), seen_(mark) {}

  std::optional<double> read(std::string cell) {
    if (cell.starts_with("−")) cell.replace(0, 3, 1, '-');
    if (stated_ != 0) std::erase(cell, stated_ == ',' ? '.' : ',');  // Then it groups thousands.
    const size_t mark = cell.find_first_of(".,");
    if (mark == std::string::npos) return parse_number(cell);
    const char used = std::exchange(cell[mark], '.');
    const bool both = cell.find_first_of(".,", mark + 1) != std::string::npos &&
                      cell.find_first_not_of("+-0123456789.,") == std::string::npos;
    const std::optional<double> value = parse_number(cell);
    if (value && seen_ == 0) seen_ = used;
    require(!both && (!value || used == seen_),
            "numbers have both points and commas; set data.csv.decimal");
    return value;
  }

 private:
  char stated_;
  char seen_;
};

bool is_data_row(const Cells& cells) {
  const auto numeric = [](const std::string& cell) {
    return cell.find_first_of("0123456789") != std::string::npos &&
           cell.find_first_not_of("+-−0123456789.,eE") == std::string::npos;
  };
  const auto count = std::ranges::count_if(cells, numeric);
  return count >= 2 &&
         2 * (count + std::ranges::count_if(cells, is_missing_cell)) > std::ssize(cells);
}

/// "Fz (uV)" and "Fz [uV]" give their unit.
RawChannel column_named(const std::string& header) {
  const size_t open = header.find_last_of("([");
  if (open == std::string::npos || (header.back() != ')' && header.back() != ']')) return {header};
  const std::string unit = header.substr(open + 1, header.size() - open - 2);
  if (!volts_per(unit) && unit != "s" && unit != "ms") return {header};
  return {std::string(trim(std::string_view(header).substr(0, open))), unit};
}

/// `above` are the rows before the data: titles, then the names, then perhaps a row of units.
std::vector<RawChannel> read_columns(std::vector<Cells> above, size_t width) {
  Cells units;
  const auto voltage = [](const std::string& cell) { return volts_per(cell).has_value(); };
  if (above.size() > 1 &&
      2 * std::ranges::count_if(above.back(), voltage) >= std::ssize(above.back()) - 1) {
    units = above.back();
    above.pop_back();
  }
  require(!above.empty(),
          "there is no header row; add one that names the channels and the marker column");
  std::vector<RawChannel> columns;
  for (const std::string& name : above.back()) columns.push_back(column_named(name));
  while (columns.size() > width && columns.back().name.empty()) columns.pop_back();
  for (size_t i = 0; i < std::min(units.size(), columns.size()); ++i) columns[i].unit = units[i];
  return columns;
}

/// The position of the column that `wanted` names, or −1.
int64_t special_column(const std::vector<RawChannel>& columns, const std::string& wanted,
                       const char* key, const std::set<std::string>& usual) {
  if (wanted == "none") return -1;
  Cells names;
  Indices found;
  for (const RawChannel& column : columns) {
    std::string plain = lowercase(column.name);
    std::erase_if(plain,
                  [](char letter) { return letter == ' ' || letter == '_' || letter == '0'; });
    if (wanted == "auto" ? usual.contains(plain) : lowercase(column.name) == lowercase(wanted))
      found.push_back(std::ssize(names));
    names.push_back(column.name);
  }
  require(wanted == "auto" || !found.empty(), key, ": there is no column ", quote(wanted), "; ",
          suggestion(wanted, names));
  if (found.size() > 1) {
    throw InputError("both ", quote(names[found[0]]), " and ", quote(names[found[1]]), " could be ",
                     key, "; name one, and list the other in data.csv.ignore");
  }
  return found.empty() ? -1 : found.front();
}

/// From the whole span, since stored times are rounded. A rate within 0.1% of a whole number is
/// that.
double rate_from_times(const RawChannel& time, Indices& gaps) {
  const std::vector<double>& times = time.samples;
  constexpr const char* kRemedy = "; set data.sfreq";
  require(
      times.size() >= 2 && std::ranges::all_of(times, [](double t) { return std::isfinite(t); }),
      "the time column does not give the sampling rate", kRemedy);
  const double seconds = time.unit == "ms" ? 1e-3 : 1;
  double span = (times.back() - times.front()) * seconds;
  const double mean_step = span / static_cast<double>(times.size() - 1);
  for (int64_t i = 1; i < std::ssize(times); ++i) {
    const double step = (times[i] - times[i - 1]) * seconds;
    if (std::abs(step) <= std::max(0.5, 10 * mean_step)) continue;
    require(step > 0, "the time column runs backwards at sample ", i, kRemedy);
    gaps.push_back(i);
    span -= step;
  }
  const double rate = static_cast<double>(times.size() - 1 - gaps.size()) / span;
  require(rate > 10 && rate < 1e6, "the time column gives ", rate, " Hz, so it is not in seconds",
          kRemedy);
  return std::abs(rate - std::round(rate)) <= 1e-3 * rate ? std::round(rate) : rate;
}

/// Onsets and durations are in samples until the rate is known.
void add_marker(std::vector<Event>& events, const std::string& cell, int64_t sample) {
  if (is_missing_cell(cell)) return;
  const std::optional<double> code = DecimalReader(0).read(cell);
  if (code == 0) return;
  const std::string name = code ? number_text(*code) : cell;
  const auto now = static_cast<double>(sample);
  if (!events.empty() && events.back().name == name &&
      events.back().onset + events.back().duration == now) {
    events.back().duration += 1;
  } else {
    events.push_back({now, 1, name});
  }
}

bool is_row_counter(const std::string& name) {
  static const std::set<std::string> kNames{"",        "index",        "sample",
                                            "samples", "sample index", "unnamed: 0"};
  return kNames.contains(lowercase(name));
}

}  // namespace

void CsvOptions::bind(Fields& fields) {
  fields.option("marker", marker,
                "Column of event codes; auto looks for marker, stim, trigger, event or label");
  fields.option("time", time, "Column of seconds; auto looks for time or timestamps");
  fields.option("ignore", ignore, "Columns that are not channels");
  fields.choice("delimiter", delimiter,
                {{"auto", '\0'},
                 {"comma", ','},
                 {"semicolon", ';'},
                 {"tab", '\t'},
                 {"bar", '|'},
                 {"space", ' '}},
                "Between cells");
  fields.choice("decimal", decimal, {{"auto", '\0'}, {"point", '.'}, {"comma", ','}},
                "Decimal mark");
}

RawRecording parse_csv_recording(std::string_view bytes, const CsvOptions& options, double sfreq) {
  const std::string content = decode_text(bytes);
  RowReader rows(content, options.delimiter != 0 ? options.delimiter : detect_delimiter(content));
  std::vector<Cells> above;
  Cells cells;
  for (;; above.push_back(cells)) {
    require(above.size() < 1000 && rows.next(cells),
            "no rows of numbers were found; if there are some, set data.csv.delimiter");
    if (is_data_row(cells)) break;
  }
  std::vector<RawChannel> columns = read_columns(std::move(above), cells.size());
  std::vector<RawChannel> candidates = columns;
  for (RawChannel& column : candidates) {
    if (std::ranges::count(options.ignore, column.name) > 0) column.name.clear();
  }
  const int64_t marker = special_column(
      candidates, options.marker, "data.csv.marker",
      {"marker", "markers", "stim", "trigger", "event", "events", "label", "status"});
  const int64_t time = special_column(candidates, options.time, "data.csv.time",
                                      {"time", "times", "timestamp", "timestamps", "t"});

  RawRecording recording{{}, sfreq};
  DecimalReader decimals(options.decimal);
  const int64_t width = std::ssize(columns);
  Indices numeric = index_range(width);
  std::erase_if(numeric, [&](int64_t i) {
    return i == marker || (i == time ? sfreq > 0 : is_row_counter(candidates[i].name));
  });
  for (int64_t sample = 0; sample == 0 || rows.next(cells); ++sample) {
    while (std::ssize(cells) > width && cells.back().empty()) cells.pop_back();
    if (std::ssize(cells) == width - 1 && marker == width - 1) cells.emplace_back();
    require(std::ssize(cells) == width, "line ", rows.line(), " has ", cells.size(),
            " cells, but the header has ", width);
    if (marker >= 0) add_marker(recording.timeline.events, cells[marker], sample);
    for (const int64_t i : numeric) {
      const std::optional<double> value = is_missing_cell(cells[i]) ? NAN : decimals.read(cells[i]);
      if (!value) {
        throw InputError(
            "line ", rows.line(), ", column ", quote(columns[i].name), ": ", quote(cells[i]),
            " is not a number; ",
            i == time ? "set data.sfreq" : "correct it, or list the column in data.csv.ignore");
      }
      columns[i].samples.push_back(*value);
    }
  }
  if (sfreq <= 0) {
    require(time >= 0, "there is no time column, so the sampling rate is unknown; set data.sfreq");
    recording.sfreq = rate_from_times(columns[time], recording.timeline.gaps);
  }
  for (Event& event : recording.timeline.events) {
    event.onset /= recording.sfreq;
    event.duration /= recording.sfreq;
  }
  for (const int64_t i : numeric) {
    if (i == time) continue;
    const double volts = volts_per(columns[i].unit).value_or(1);
    for (double& value : columns[i].samples) value *= volts;
    recording.channels.push_back(std::move(columns[i]));
  }
  return recording;
}

std::vector<Event> parse_event_table(std::string_view bytes) {
  const std::string content = decode_text(bytes);
  RowReader rows(content, '\t');
  Cells header;
  rows.next(header);
  const auto column = [&](const char* name) {
    return static_cast<size_t>(std::ranges::find(header, name) - header.begin());
  };
  const size_t name = column("trial_type") < header.size() ? column("trial_type") : column("value");
  require(std::max({column("onset"), column("duration"), name}) < header.size(),
          "it needs the tab-separated columns onset, duration, and trial_type or value");
  std::vector<Event> events;
  DecimalReader decimals(0);
  for (Cells cells; rows.next(cells);) {
    cells.resize(header.size());
    const std::optional<double> onset = decimals.read(cells[column("onset")]);
    if (!onset)
      throw InputError("line ", rows.line(), ": the onset ", quote(cells[column("onset")]),
                       " is not a number");
    events.push_back({*onset, decimals.read(cells[column("duration")]).value_or(0), cells[name]});
  }
  return events;
}

FileFormat csv_format() {
  return {.name = "CSV",
          .extensions = {".csv", ".tsv"},
          .recognizes =
              [](std::string_view, const std::string& extension) {
                return extension == ".csv" || extension == ".tsv" || extension == ".txt";
              },
          .parse =
              [](const RecordingFile& file) {
                return parse_csv_recording(file.bytes, file.csv, file.sfreq);
              },
          .is_table = true,
          .kind = FileKind::kCsv};
}

}  // namespace spdnn
