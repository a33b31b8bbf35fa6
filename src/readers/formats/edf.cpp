// EDF, EDF+ (continuous or not) and BDF.
#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/text_rules.h>

#include <algorithm>
#include <cmath>

namespace spdnn {
namespace {

struct EdfSignal {
  std::string name;
  std::string unit;
  double physical_min, physical_max, digital_min, digital_max;
  int64_t per_record;
  int64_t offset;

  bool holds_annotations() const { return name == "EDF Annotations" || name == "BDF Annotations"; }
};

double edf_number(ByteReader& header, int64_t width, const char* what) {
  std::string field = header.text_field(width);
  std::ranges::replace(field, ',', '.');
  const double value = parse_number(field).value_or(NAN);
  require(std::isfinite(value), "the header's ", what, " is ", quote(field), ", not a number");
  return value;
}

int64_t edf_count(ByteReader& header, int64_t width, const char* what, double least = 0) {
  const double value = edf_number(header, width, what);
  require(value >= least && value < 1e9 && value == std::trunc(value), "the header's ", what,
          " is ", value);
  return static_cast<int64_t>(value);
}

/// The header holds each field for all signals before the next field.
std::vector<EdfSignal> read_edf_signals(ByteReader& header, int64_t count) {
  require(count * 256 <= header.remaining(), "the file is truncated inside its header");
  std::vector<EdfSignal> signals(count);
  for (EdfSignal& signal : signals) signal.name = header.text_field(16);
  header.take(80 * count);
  for (EdfSignal& signal : signals) signal.unit = header.text_field(8);
  for (EdfSignal& signal : signals) signal.physical_min = edf_number(header, 8, "physical minimum");
  for (EdfSignal& signal : signals) signal.physical_max = edf_number(header, 8, "physical maximum");
  for (EdfSignal& signal : signals) signal.digital_min = edf_number(header, 8, "digital minimum");
  for (EdfSignal& signal : signals) signal.digital_max = edf_number(header, 8, "digital maximum");
  header.take(80 * count);
  for (EdfSignal& signal : signals)
    signal.per_record = edf_count(header, 8, "samples per record", 1);
  header.take(32 * count);
  return signals;
}

/// Appends the events of one record's annotation lists, "+onset[␕duration]␔name␔...␀". Returns the
/// onset of the first list, which is the time of the record.
std::optional<double> read_annotations(std::string_view block, const TextRules& rules,
                                       std::vector<Event>& events) {
  std::optional<double> record_time;
  for (const std::string& list : split(trim(block), '\0')) {
    const std::vector<std::string> parts = split(list, '\x14');
    const std::vector<std::string> times = split(parts.front(), '\x15');
    const double onset = parse_number(times.front()).value_or(NAN);
    if (parts.size() < 2 || !std::isfinite(onset)) continue;
    if (!record_time && parts[1].empty()) record_time = onset;
    const double duration = times.size() > 1 ? parse_number(times[1]).value_or(0) : 0;
    for (size_t i = 1; i < parts.size(); ++i) {
      if (!parts[i].empty()) events.push_back({onset, duration, to_utf8(parts[i], rules)});
    }
  }
  return record_time;
}

/// Joins the records of a discontinuous file end to end, and moves each event with its record.
void close_gaps(Timeline& timeline, const std::vector<double>& record_times, double seconds,
                int64_t per_record) {
  const double half_sample = seconds / static_cast<double>(per_record) / 2;
  std::vector<double> starts{record_times.front()};  // Of each stretch, on the file's clock.
  Indices first_records{0};
  for (int64_t record = 1; record < std::ssize(record_times); ++record) {
    const double pause = record_times[record] - record_times[record - 1] - seconds;
    require(pause > -half_sample, "data record ", record, " starts before the one before it ends");
    if (pause < half_sample) continue;
    starts.push_back(record_times[record]);
    first_records.push_back(record);
    timeline.gaps.push_back(record * per_record);
  }
  for (Event& event : timeline.events) {
    const auto after = std::ranges::upper_bound(starts, event.onset + half_sample) - starts.begin();
    const int64_t stretch = std::max<int64_t>(after - 1, 0);
    event.onset += static_cast<double>(first_records[stretch]) * seconds - starts[stretch];
    const bool in_pause =
        stretch + 1 < std::ssize(starts) &&
        event.onset >= static_cast<double>(first_records[stretch + 1]) * seconds - half_sample;
    if (in_pause)
      event.onset = NAN;  // It has no samples; events outside the data are dropped later.
  }
}

/// Whether whole numbers were stored through a fine scale, as a writer does that takes a trigger
/// for any other channel.
bool holds_scaled_codes(const std::vector<double>& values, double gain) {
  const auto merges = [](double value, double next) {
    return value != next && std::round(value) == std::round(next);
  };
  const auto is_whole = [&](double value) {
    return std::abs(value - std::round(value)) < 1.5 * gain;
  };
  return gain < 0.01 && std::ranges::all_of(values, is_whole) &&
         std::ranges::adjacent_find(values, merges) == values.end();
}

RawChannel read_edf_channel(const EdfSignal& signal, std::string_view data,
                            const SampleLayout& layout) {
  RawChannel channel{signal.name, signal.unit, {}, is_trigger_name(signal.name)};
  const auto span = [](double low, double high) { return high != low ? high - low : 1; };
  const double gain =
      span(signal.physical_min, signal.physical_max) / span(signal.digital_min, signal.digital_max);
  const double volts = channel.trigger ? 1 : volts_per(signal.unit).value_or(1);
  // Without a scale it is a placeholder, or of no use.
  channel.bad = signal.digital_max == signal.digital_min;
  channel.samples = decode_samples(data, layout, gain * volts,
                                   (signal.physical_min - signal.digital_min * gain) * volts);
  if (!channel.trigger) return channel;

  // A BDF status channel is a word of bits, whatever its limits say. BioSemi's 17th bit marks the
  // start of a recording, and higher ones the amplifier's state.
  if (layout.type.bytes == 3 && !holds_scaled_codes(channel.samples, std::abs(gain))) {
    channel.samples = decode_samples(data, layout, 1, 0);
    channel.code_bits = 16;
  }
  for (double& value : channel.samples) {
    // A step above 1 has lost the codes already; those are cut off, as MNE does.
    const double code = std::abs(gain) <= 1 ? std::round(value) : value;
    value = std::abs(code) < 0x1p62 ? static_cast<double>(static_cast<int64_t>(code) & 0x1FFFF) : 0;
  }
  return channel;
}

RawRecording parse_edf(const RecordingFile& file) {
  const std::string_view bytes = file.bytes;
  ByteReader header(bytes);
  const SampleType type{SampleType::Kind::kSigned, header.take(184).starts_with('\xFF') ? 3 : 2};
  const int64_t header_bytes = edf_count(header, 8, "length");
  const bool discontinuous = header.take(44).substr(1, 4) == "DF+D";
  const int64_t declared = edf_count(header, 8, "record count", -1);
  double seconds = edf_number(header, 8, "record duration");
  std::vector<EdfSignal> signals =
      read_edf_signals(header, edf_count(header, 4, "signal count", 1));
  require(header_bytes == std::ssize(bytes) - header.remaining(), "the header's length, ",
          header_bytes, ", does not fit its ", signals.size(), " signals");

  int64_t record_bytes = 0;
  int64_t fastest = 0;
  for (EdfSignal& signal : signals) {
    signal.offset = record_bytes;
    record_bytes += signal.per_record * type.bytes;
    if (!signal.holds_annotations()) fastest = std::max(fastest, signal.per_record);
  }
  require(fastest > 0, "the file holds only annotations");
  require(seconds >= 0, "the header's record duration is ", seconds);
  RawRecording recording;
  if (seconds == 0) {
    seconds = file.sfreq > 0 ? static_cast<double>(fastest) / file.sfreq : 1;
    recording.sfreq_source = file.sfreq > 0 ? "data.sfreq" : "a guess of 1 s per record";
    if (file.sfreq == 0)
      warn(file.name + ": the record duration is 0, so 1 s is assumed; data.sfreq gives the rate");
  }
  recording.sfreq = static_cast<double>(fastest) / seconds;
  const std::string_view data = header.take(header.remaining());
  int64_t records = whole_records(std::ssize(data), record_bytes, declared, file.name);
  if (std::ssize(data) / record_bytes > records) {
    records = std::ssize(data) / record_bytes;
    note(text(file.name, " holds ", records, " data records although its header says ", declared,
              "; all are read"));
  }

  std::vector<double> record_times;
  for (const EdfSignal& signal : signals) {
    if (!signal.holds_annotations()) {
      recording.channels.push_back(read_edf_channel(
          signal, data, {type, signal.offset, signal.per_record, record_bytes, records}));
      continue;
    }
    const bool keeps_time = record_times.empty();
    for (int64_t record = 0; record < records; ++record) {
      const auto time = read_annotations(
          data.substr(record * record_bytes + signal.offset, signal.per_record * type.bytes),
          text_rules(file), recording.timeline.events);
      if (keeps_time && time && (discontinuous || record == 0)) record_times.push_back(*time);
    }
  }
  require(!discontinuous || std::ssize(record_times) == records,
          "the file is marked EDF+D, but not every record gives its time");
  if (!record_times.empty()) close_gaps(recording.timeline, record_times, seconds, fastest);
  return recording;
}

}  // namespace

FileFormat edf_format() {
  return {.name = "EDF/BDF",
          .extensions = {".edf", ".bdf"},
          .recognizes =
              [](std::string_view start, const std::string& extension) {
                // Some of Emotiv's programs write a date in place of the version.
                const std::string_view version = trim(start.substr(0, 8));
                const bool is_date =
                    version.find_first_not_of("0123456789.-/") == std::string::npos;
                return version == "0" || start.starts_with("\377BIOSEMI") ||
                       (extension == ".edf" && is_date && !version.empty());
              },
          .parse = parse_edf,
          .states_units = true,
          .kind = FileKind::kEdf};
}

}  // namespace spdnn
