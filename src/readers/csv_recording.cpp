#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/csv_recording.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/table_cells.h>
#include <spdnn/readers/internal/table_timing.h>
#include <spdnn/readers/internal/text_rules.h>
#include <spdnn/readers/internal/timestamps.h>

#include <algorithm>

namespace spdnn {
namespace {

using internal::Cells;
using internal::Column;
using internal::is_missing_cell;
using internal::TableHeader;

/// A cell of a marker column that is neither empty nor 0.
struct Mark {
  int64_t sample;
  std::string cell;
  std::string times;  ///< Of the dialect's columns for them.
  std::string durations;
};

/// Collects the rows below a table's header.
class TableBody {
 public:
  TableBody(TableHeader header, const RecordingFile& file)
      : header_(std::move(header)),
        file_(file),
        decimals_(file.csv.decimal),
        width_(header_.columns.size()),
        marks_(width_ + 1),
        first_text_(width_) {
    for (size_t i = 0; i < width_; ++i) {
      if (is_signal(header_.columns[i])) signals_.push_back(i);
    }
    // Cells after these may be left off a row, since they hold nothing that is trained on.
    needed_ = signals_.empty() ? width_ : signals_.back() + 1;
    if (header_.dialect->name.empty() && header_.time >= 0)
      needed_ = std::max<size_t>(needed_, header_.time + 1);
  }

  bool is_short(const Cells& cells) const { return cells.size() < needed_; }

  void add(Cells& cells, int64_t line) {
    while (cells.size() > width_ && cells.back().empty()) cells.pop_back();
    if (is_short(cells) || cells.size() > width_) take_unnamed_marker(cells, line);
    cells.resize(width_);
    const auto cell_at = [&](int64_t i) { return i < 0 ? std::string() : cells[i]; };
    const bool ends_marker = cell_at(header_.marker_ends).starts_with('-');
    for (size_t i = 0; i < width_ && !ends_marker; ++i) {
      if (header_.columns[i].rank && !is_missing_cell(cells[i]) &&
          decimals_.try_read(cells[i]) != 0)
        marks_[i].push_back(
            {samples_, cells[i], cell_at(header_.event_times), cell_at(header_.event_durations)});
    }
    const auto is_empty = [&](size_t i) { return cells[i].empty(); };
    if (header_.dialect->has_event_rows && !signals_.empty() &&
        std::ranges::all_of(signals_, is_empty))
      return;

    ++samples_;
    if (header_.time >= 0) times_.push_back(time_in(cells[header_.time], line));
    if (header_.counter >= 0)
      counts_.push_back(decimals_.try_read(cells[header_.counter]).value_or(NAN));
    for (size_t i = 0; i < width_; ++i) {
      if (header_.columns[i].is_channel)
        header_.columns[i].channel.samples.push_back(number_in(cells[i], i, line));
    }
  }

  RawRecording finish() {
    require(samples_ > 0, "the table has no row of samples");
    require(unnamed_rows_ != 1, wrong_width_);
    RawRecording recording{.reads_triggers = false};
    if (!header_.dialect->name.empty()) recording.dialect = header_.dialect->name;
    settle_timing(recording, times_, counts_, header_, file_);
    std::vector<internal::LineEvents> lines;
    for (size_t i = 0; i <= width_; ++i) {
      if (marks_[i].empty() && (i == width_ || !header_.columns[i].rank)) continue;
      lines.push_back(marks_[i].empty() ? internal::LineEvents()
                                        : events_of(marks_[i], recording.sfreq));
      lines.back().name = i < width_ ? header_.columns[i].channel.name : "the unnamed last column";
      lines.back().rank = i < width_ ? header_.columns[i].rank.value_or(0) : 0;
    }
    internal::add_line_events(recording, std::move(lines));
    for (size_t i = 0; i < width_; ++i) {
      RawChannel& channel = header_.columns[i].channel;
      if (!header_.columns[i].is_channel || holds_text(i)) continue;
      const double volts = volts_per(channel.unit).value_or(1);
      for (double& value : channel.samples) value *= volts;
      recording.channels.push_back(std::move(channel));
    }
    return recording;
  }

 private:
  static bool is_signal(const Column& column) {
    return column.is_channel && column.channel.type != "misc" && column.channel.type != "stim";
  }

  /// Some programs add a column of codes once the first marker has come, and give it no name.
  void take_unnamed_marker(const Cells& cells, int64_t line) {
    if (wrong_width_.empty() || cells.size() != width_ + 1)
      wrong_width_ =
          text("line ", line, " has ", cells.size(), " cells, but the header has ", width_);
    const bool has_marker = std::ranges::any_of(
        header_.columns, [](const Column& column) { return column.rank.has_value(); });
    const double code = decimals_.try_read(cells.back()).value_or(NAN);
    // From the first row on, the cell that has no name may as well be the first.
    const bool starts_well = unnamed_rows_ > 0 || samples_ > 0 || code == 0;
    require(cells.size() == width_ + 1 && !has_marker && code == std::round(code) && starts_well,
            wrong_width_);
    ++unnamed_rows_;
    if (code != 0) marks_[width_].push_back({samples_, cells.back()});
  }

  double time_in(const std::string& cell, int64_t line) {
    const std::optional<double> clock = internal::clock_seconds(cell);
    const std::optional<double> number = clock ? clock : decimals_.try_read(cell);
    // Text among times is a row of totals or the like. Times that are all text are just not used.
    if (!number && !is_missing_cell(cell) && !times_.empty() && std::isfinite(times_.back()) &&
        !header_.dialect->numbers_channels) {
      throw InputError("line ", line, ": ", quote(cell),
                       " is not a time; remove the row, or set data.csv.time: none");
    }
    if (!clock) return number.value_or(NAN);
    constexpr double kDay = 86400;
    if (!times_.empty() && *clock + midnight_ < times_.back() - kDay / 2) midnight_ += kDay;
    return *clock + midnight_;
  }

  double number_in(const std::string& cell, size_t column, int64_t line) {
    if (is_missing_cell(cell)) return NAN;
    const bool strict = is_signal(header_.columns[column]);
    const std::optional<double> value = strict ? decimals_.read(cell) : decimals_.try_read(cell);
    if (!value && first_text_[column].first.empty()) first_text_[column] = {cell, line};
    return value.value_or(NAN);
  }

  /// A column of words or dates is no channel. Throws if a signal has text among its numbers.
  bool holds_text(size_t column) const {
    const auto& [cell, line] = first_text_[column];
    if (cell.empty()) return false;
    const RawChannel& channel = header_.columns[column].channel;
    const bool has_numbers =
        !std::ranges::all_of(channel.samples, [](double value) { return std::isnan(value); });
    if (!is_signal(header_.columns[column])) return !has_numbers;
    const bool is_words = std::isalpha(cell.front() & 0xFF) != 0 || internal::clock_seconds(cell);
    require(!has_numbers && is_words, "line ", line, ", column ", quote(channel.name), ": ",
            quote(cell), " is not a number; correct it, or list the column in data.csv.ignore");
    note(text("the column ", quote(channel.name),
              " holds text, so it is no channel; data.csv.marker reads events from it"));
    return true;
  }

  internal::LineEvents events_of(const std::vector<Mark>& marks, double sfreq) const {
    if (header_.event_times >= 0 && !times_.empty())
      return {.timeline = {dated_events(marks, sfreq)}};
    const auto is_code = [&](const Mark& mark) {
      return decimals_.try_read(mark.cell).has_value();
    };
    const bool share_a_sample = std::ranges::adjacent_find(marks, {}, &Mark::sample) != marks.end();
    if (std::ranges::all_of(marks, is_code) && !share_a_sample) {
      std::vector<double> codes(std::max(samples_, marks.back().sample + 1));
      for (const Mark& mark : marks) codes[mark.sample] = *decimals_.try_read(mark.cell);
      return read_line(codes, sfreq, internal::Writer::kProgram, file_.options.events);
    }
    // Each run of one text is an event.
    std::vector<Event> events;
    int64_t next = -1;
    for (const Mark& mark : marks) {
      const std::string name =
          is_code(mark) ? number_text(*decimals_.try_read(mark.cell)) : mark.cell;
      if (mark.sample != next || events.back().name != name)
        events.push_back({static_cast<double>(mark.sample) / sfreq, 0, name});
      next = mark.sample + 1;
      events.back().duration = static_cast<double>(next) / sfreq - events.back().onset;
    }
    return {.timeline = {events}};
  }

  /// An event is written on some row near it, with its own time.
  std::vector<Event> dated_events(const std::vector<Mark>& marks, double sfreq) const {
    std::vector<Event> events;
    for (const Mark& mark : marks) {
      const int64_t row = std::min(mark.sample, samples_ - 1);
      const Cells names = split(mark.cell, ':');
      Cells times = split(mark.times, ':');
      Cells durations = split(mark.durations, ':');
      times.resize(names.size());
      durations.resize(names.size());
      for (size_t i = 0; i < names.size(); ++i) {
        const double delay = decimals_.try_read(times[i]).value_or(times_[row]) - times_[row];
        const std::optional<double> code = decimals_.try_read(names[i]);
        events.push_back({static_cast<double>(row) / sfreq + delay,
                          decimals_.try_read(durations[i]).value_or(0),
                          code ? number_text(*code) : names[i]});
      }
    }
    return events;
  }

  TableHeader header_;
  const RecordingFile& file_;
  internal::DecimalReader decimals_;
  size_t width_;
  size_t needed_;
  std::vector<size_t> signals_;
  int64_t samples_ = 0;
  std::vector<double> times_;
  double midnight_ = 0;
  std::vector<double> counts_;
  std::vector<std::vector<Mark>> marks_;  ///< Of each column, and of an unnamed one after them.
  std::vector<std::pair<std::string, int64_t>> first_text_;  ///< Of each column, with its line.
  int64_t unnamed_rows_ = 0;
  std::string wrong_width_;
};

RawRecording parse_table(const RecordingFile& file) {
  const std::string content = decode_text(file.bytes, text_rules(file));
  const char delimiter = file.csv.delimiter != 0 ? file.csv.delimiter : detect_delimiter(content);
  RowReader rows(content, delimiter);
  Cells cells;
  TableBody body(internal::read_table_header(content, delimiter, rows, cells, file), file);
  const size_t full_width = cells.size();
  Cells next;
  for (int64_t line = rows.line();; line = rows.line(), cells.swap(next)) {
    const bool is_last = !rows.next(next);
    // A recorder that was stopped leaves half a line, whose last number may lack digits.
    const bool is_cut =
        body.is_short(cells) || (!content.ends_with('\n') && cells.size() + 1 < full_width);
    if (is_last && is_cut) {
      note(text(file.name, ": the last line is incomplete, and is left out"));
    } else {
      body.add(cells, line);
    }
    if (is_last) return body.finish();
  }
}

}  // namespace

void CsvOptions::bind(Fields& fields) {
  fields.option("marker", marker,
                "Column of event codes; auto looks for marker, stim, trigger, event or label");
  fields.option("time", time, "Column of times; auto looks for time or timestamps");
  fields.option("ignore", ignore, "Columns that are not read");
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("columns", columns, "Names of all columns, for a table without a header row");
  });
  fields.choice("delimiter", delimiter,
                {{"auto", '\0'},
                 {"comma", ','},
                 {"semicolon", ';'},
                 {"tab", '\t'},
                 {"bar", '|'},
                 {"space", ' '}},
                "Character between the cells of a text table");
  fields.choice("decimal", decimal, {{"auto", '\0'}, {"point", '.'}, {"comma", ','}},
                "Decimal mark");
}

RawRecording parse_csv_recording(std::string_view bytes, const CsvOptions& options, double sfreq) {
  return parse_table({.bytes = bytes, .name = "the table", .csv = options, .sfreq = sfreq});
}

FileFormat csv_format() {
  return {.name = "CSV",
          .extensions = {".csv", ".tsv"},
          .recognizes =
              [](std::string_view, const std::string& extension) {
                return extension == ".csv" || extension == ".tsv" || extension == ".txt";
              },
          .parse = parse_table,
          .is_table = true,
          .kind = FileKind::kCsv};
}

}  // namespace spdnn
