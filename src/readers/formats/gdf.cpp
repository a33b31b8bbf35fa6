// GDF 1 and 2. Events are named by their decimal codes.
#include <spdnn/common/error.h>
#include <spdnn/readers/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn {
namespace {

struct GdfHeader {
  double version;
  int64_t bytes;
  int64_t records;
  double record_seconds;
  int64_t channels;

  bool second_layout() const { return version >= 1.9; }
};

struct GdfSignal {
  RawChannel channel;
  double physical_min, physical_max, digital_min, digital_max;
  SampleLayout layout;
};

GdfHeader read_gdf_header(ByteReader& reader) {
  GdfHeader header{parse_number(trim(reader.take(8).substr(3))).value_or(0)};
  require(header.version >= 1 && header.version < 3, "only GDF versions 1 and 2 are supported");
  reader.take(176);
  const auto length = reader.number<int64_t>();
  header.bytes = header.second_layout() ? (length & 0xFFFF) * 256 : length;
  reader.take(44);
  header.records = reader.number<int64_t>();
  if (header.version >= 2.21) {
    header.record_seconds = reader.number<double>();
  } else {
    const double numerator = reader.number<uint32_t>();
    header.record_seconds = numerator / reader.number<uint32_t>();
  }
  header.channels = reader.number<uint32_t>() & (header.second_layout() ? 0xFFFFU : ~0U);
  require(header.record_seconds > 0 && std::isfinite(header.record_seconds),
          "the header's record duration is damaged");
  require(header.channels > 0 && header.channels * 256 <= reader.remaining() &&
              header.bytes >= 256 * (header.channels + 1),
          "the file is truncated, or its header is damaged");
  return header;
}

SampleType gdf_sample_type(uint32_t code) {
  using Kind = SampleType::Kind;
  static const std::map<uint32_t, SampleType> kTypes{
      {1, {Kind::kSigned, 1}},   {2, {Kind::kUnsigned, 1}}, {3, {Kind::kSigned, 2}},
      {4, {Kind::kUnsigned, 2}}, {5, {Kind::kSigned, 4}},   {6, {Kind::kUnsigned, 4}},
      {7, {Kind::kSigned, 8}},   {8, {Kind::kUnsigned, 8}}, {16, {Kind::kFloat, 4}},
      {17, {Kind::kFloat, 8}},   {279, {Kind::kSigned, 3}}, {535, {Kind::kUnsigned, 3}}};
  require(kTypes.contains(code), "the GDF sample type ", code, " is not supported");
  return kTypes.at(code);
}

std::vector<GdfSignal> read_gdf_signals(ByteReader& reader, const GdfHeader& header) {
  static const std::map<uint16_t, std::string> kUnitCodes{
      {4256, "V"}, {4274, "mV"}, {4275, "uV"}, {4276, "nV"}};
  const bool second = header.second_layout();
  std::vector<GdfSignal> signals(header.channels);
  for (GdfSignal& signal : signals) signal.channel.name = reader.text_field(16);
  reader.take(80 * header.channels);
  for (GdfSignal& signal : signals) signal.channel.unit = reader.text_field(second ? 6 : 8);
  for (GdfSignal& signal : signals) {
    const auto unit = second ? kUnitCodes.find(reader.number<uint16_t>()) : kUnitCodes.end();
    if (unit != kUnitCodes.end()) signal.channel.unit = unit->second;
  }
  const auto digital = [&] {
    return second ? reader.number<double>() : static_cast<double>(reader.number<int64_t>());
  };
  for (GdfSignal& signal : signals) signal.physical_min = reader.number<double>();
  for (GdfSignal& signal : signals) signal.physical_max = reader.number<double>();
  for (GdfSignal& signal : signals) signal.digital_min = digital();
  for (GdfSignal& signal : signals) signal.digital_max = digital();
  reader.take(80 * header.channels);
  for (GdfSignal& signal : signals) signal.layout.per_record = reader.number<uint32_t>();
  for (GdfSignal& signal : signals) signal.layout.type = gdf_sample_type(reader.number<uint32_t>());
  return signals;
}

std::vector<Event> read_gdf_events(ByteReader reader, const GdfHeader& header, double sfreq) {
  if (reader.remaining() == 0) return {};
  const auto first = reader.number<uint32_t>();
  const uint32_t mode = first & 0xFFU;
  const bool count_first = header.version >= 1.94;
  const double stated_rate =
      count_first ? reader.number<float>() : static_cast<double>(first >> 8U);
  const int64_t count = count_first ? first >> 8U : reader.number<uint32_t>();
  const double rate = stated_rate > 0 ? stated_rate : sfreq;
  require(count * 6 <= reader.remaining(), "the file is truncated inside its event table");

  std::vector<Event> events(count, Event{0, 1 / rate});
  for (Event& event : events)
    event.onset = (static_cast<double>(reader.number<uint32_t>()) - 1) / rate;
  for (Event& event : events) event.name = std::to_string(reader.number<uint16_t>());
  if ((mode & 2U) == 0) return events;
  reader.take(2 * count);  // The channels.
  for (Event& event : events) event.duration = std::max(reader.number<uint32_t>(), 1U) / rate;
  return events;
}

/// GDF marks missing samples by a value at or below the digital minimum. Where all channels have
/// that for a while, as between the runs of BCI Competition IV, recording was paused.
void mark_pauses(RawRecording& recording, const std::vector<double>& floors) {
  constexpr int64_t kFewestSamples = 10;
  std::vector<std::pair<std::vector<double>*, double>> signals;
  for (size_t i = 0; i < floors.size(); ++i) {
    RawChannel& channel = recording.channels[i];
    if (!channel.trigger) signals.emplace_back(&channel.samples, floors[i]);
  }
  const int64_t length = signals.empty() ? 0 : std::ssize(*signals.front().first);
  const auto is_missing = [&](int64_t sample, int64_t since) {
    return std::ranges::all_of(signals, [&](const auto& signal) {
      const std::vector<double>& values = *signal.first;
      return std::ssize(values) == length &&
             (std::isnan(values[sample]) ||
              (values[sample] <= signal.second && values[sample] == values[since]));
    });
  };
  for (int64_t first = 0, last = 0; first < length; first = last = std::max(last, first + 1)) {
    while (last < length && is_missing(last, first)) ++last;
    if (last - first < kFewestSamples) continue;
    for (const auto& [values, floor] : signals)
      std::fill(values->begin() + first, values->begin() + last, NAN);
    recording.timeline.gaps.insert(recording.timeline.gaps.end(), {first, last});
  }
}

RawRecording parse_gdf(std::string_view bytes, const std::string& file) {
  ByteReader reader(bytes);
  const GdfHeader header = read_gdf_header(reader);
  std::vector<GdfSignal> signals = read_gdf_signals(reader, header);
  int64_t record_bytes = 0;
  int64_t fastest = 0;
  for (GdfSignal& signal : signals) {
    signal.layout.offset = record_bytes;
    record_bytes += signal.layout.per_record * signal.layout.type.bytes;
    fastest = std::max(fastest, signal.layout.per_record);
  }
  ByteReader body(bytes);
  body.take(header.bytes);
  const int64_t records = whole_records(body.remaining(), record_bytes, header.records, file);
  require(header.records <= records,
          "the file is truncated, and its events, which come last, are lost");
  const std::string_view data = body.take(records * record_bytes);

  RawRecording recording{{}, static_cast<double>(fastest) / header.record_seconds};
  std::vector<double> floors;
  for (auto& [channel, physical_min, physical_max, digital_min, digital_max, layout] : signals) {
    if (layout.per_record == 0) continue;  // Sampled only in the event table.
    const double gain = (physical_max - physical_min) / (digital_max - digital_min);
    require(std::isfinite(gain), "channel ", quote(channel.name),
            " has no usable scale in the header");
    channel.trigger = is_trigger_name(channel.name);
    const double volts = channel.trigger ? 1 : volts_per(channel.unit).value_or(1);
    layout.record_bytes = record_bytes;
    layout.records = records;
    channel.samples =
        decode_samples(data, layout, gain * volts, (physical_min - digital_min * gain) * volts);
    recording.channels.push_back(std::move(channel));
    floors.push_back(gain > 0 ? (physical_min + 1e-6 * gain) * volts : -HUGE_VAL);
  }
  mark_pauses(recording, floors);
  if (header.records > 0)
    recording.timeline.events = read_gdf_events(body, header, recording.sfreq);
  return recording;
}

}  // namespace

FileFormat gdf_format() {
  return {.name = "GDF",
          .extensions = {".gdf"},
          .recognizes = [](std::string_view start,
                           const std::string&) { return start.starts_with("GDF "); },
          .parse = [](const RecordingFile& file) { return parse_gdf(file.bytes, file.name); },
          .states_units = true,
          .kind = FileKind::kGdf};
}

}  // namespace spdnn
