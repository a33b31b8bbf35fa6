// A BrainVision header (.vhdr, or .ahdr) with its binary or text data and its markers. Events are
// named "type/description", as in MNE.
#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/text_rules.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn {
namespace {

/// The `key=value` lines of a header or marker file, by lowercase key. The free-text comment and
/// the sections that reuse the channels' keys are left out.
class IniEntries {
 public:
  IniEntries(std::string_view bytes, const TextRules& rules) {
    bool wanted = false;
    for (const std::string& raw : split(decode_text(bytes, rules), '\n')) {
      const std::string line(trim(raw));
      const size_t equals = line.find('=');
      if (line.starts_with('[')) {
        const std::string section = lowercase(line);
        if (section == "[comment]") break;
        wanted = section.ends_with("infos]") && !section.ends_with("user infos]");
      } else if (wanted && !line.starts_with(';') && equals != std::string::npos) {
        const std::string key = lowercase(trim(std::string_view(line).substr(0, equals)));
        if (values_.emplace(key, trim(std::string_view(line).substr(equals + 1))).second)
          order_.push_back(key);
      }
    }
  }

  const std::vector<std::string>& keys() const { return order_; }

  std::string get(const std::string& key, const char* fallback = nullptr) const {
    const auto found = values_.find(lowercase(key));
    require(found != values_.end() || fallback != nullptr, "the header has no ", key);
    return found != values_.end() ? found->second : fallback;
  }

  double positive(const std::string& key) const {
    const double value = parse_number(get(key)).value_or(0);
    require(value > 0 && value < 1e12, "the header's ", key, " is ", quote(get(key)),
            ", not a positive number");
    return value;
  }

  /// At least five comma-separated fields, in which "\1" stands for a comma.
  std::vector<std::string> fields(const std::string& key) const {
    std::vector<std::string> parts = split(get(key), ',');
    parts.resize(std::max<size_t>(parts.size(), 5));
    for (std::string& part : parts) {
      for (size_t at = 0; (at = part.find("\\1", at)) != std::string::npos;)
        part.replace(at, 2, 1, ',');
    }
    return parts;
  }

 private:
  std::map<std::string, std::string> values_;
  std::vector<std::string> order_;
};

SampleType brainvision_type(const IniEntries& header) {
  using Kind = SampleType::Kind;
  static const std::map<std::string, SampleType> kTypes{{"int_16", {Kind::kSigned, 2}},
                                                        {"uint_16", {Kind::kUnsigned, 2}},
                                                        {"int_32", {Kind::kSigned, 4}},
                                                        {"ieee_float_32", {Kind::kFloat, 4}}};
  const std::string name = header.get("BinaryFormat", "INT_16");
  require(kTypes.contains(lowercase(name)), "the BinaryFormat ", quote(name), " is not supported");
  SampleType type = kTypes.at(lowercase(name));
  type.big_endian = lowercase(header.get("UseBigEndianOrder", "")) == "yes";
  return type;
}

/// Text data as float64 bytes in the same order.
std::string text_samples(const IniEntries& header, std::string_view content) {
  const int64_t skipped_lines = parse_integer(header.get("SkipLines", "0")).value_or(0);
  const int64_t skipped_columns = parse_integer(header.get("SkipColumns", "0")).value_or(0);
  std::string bytes;
  int64_t line_number = 0;
  for (const std::string& line : split(decode_text(content), '\n')) {
    if (++line_number <= skipped_lines) continue;
    std::istringstream words(line);
    int64_t column = 0;
    for (std::string word; words >> word;) {
      if (++column <= skipped_columns) continue;
      if (header.get("DecimalSymbol", ".") == ",") std::ranges::replace(word, ',', '.');
      const std::optional<double> value = parse_number(word);
      if (!value)
        throw InputError("line ", line_number, " of the data file has ", quote(word),
                         ", not a number");
      bytes.append(reinterpret_cast<const char*>(&*value), sizeof(double));
    }
  }
  return bytes;
}

Timeline read_markers(const IniEntries& markers, double sfreq) {
  Timeline timeline;
  for (const std::string& key : markers.keys()) {
    if (!key.starts_with("mk")) continue;
    const std::vector<std::string> fields = markers.fields(key);
    const int64_t position = parse_integer(trim(fields[2])).value_or(-1);
    require(position >= 0, "the marker ", quote(key), " has the position ", quote(fields[2]));
    if (fields[0] == "New Segment" && position <= 1) continue;
    if (fields[0] == "New Segment") timeline.gaps.push_back(position - 1);
    timeline.events.push_back({static_cast<double>(position - 1) / sfreq,
                               parse_number(trim(fields[3])).value_or(0) / sfreq,
                               fields[0] + "/" + fields[1]});
  }
  return timeline;
}

RawRecording parse_brainvision(const RecordingFile& file) {
  const IniEntries header(file.bytes, text_rules(file));
  // The V-Amp's variant stores one channel more than it names.
  const bool is_v_amp = lowercase(file.name).ends_with(".ahdr");
  require(lowercase(header.get("DataType", "timedomain")) == "timedomain",
          "only time-domain data is supported");
  RawRecording recording{{}, 1e6 / header.positive("SamplingInterval")};
  const auto named = static_cast<int64_t>(header.positive("NumberOfChannels"));
  const int64_t channels = named + (is_v_amp ? 1 : 0);
  const bool is_text = lowercase(header.get("DataFormat", "binary")) == "ascii";
  const bool by_channel = lowercase(header.get("DataOrientation", "multiplexed")) == "vectorized";
  const SampleType type =
      is_text ? SampleType{SampleType::Kind::kFloat, 8} : brainvision_type(header);
  std::string data = file.companion(header.get("DataFile"), ".eeg");
  if (is_text) data = text_samples(header, data);

  const int64_t declared = parse_integer(header.get("DataPoints", "")).value_or(-1);
  const int64_t samples =
      whole_records(std::ssize(data), channels * type.bytes, declared, file.name);
  require(
      !by_channel || (samples * channels * type.bytes == std::ssize(data) && declared <= samples),
      "the data file is truncated, so its channels cannot be told apart");
  for (int64_t i = 0; i < named; ++i) {
    const std::vector<std::string> fields = header.fields(text("Ch", i + 1));
    const double resolution =
        trim(fields[2]).empty() ? 1 : parse_number(trim(fields[2])).value_or(NAN);
    // A decimal comma splits the resolution, and pushes its decimals into the unit.
    require(std::isfinite(resolution) && resolution != 0 && !parse_number(trim(fields[3])),
            "channel ", quote(fields[0]), " has the resolution and unit ",
            quote(fields[2] + "," + fields[3]));
    const std::string unit(trim(fields[3]).empty() ? "µV" : trim(fields[3]));
    const double micro = unit == "µS" || unit == "uS" ? 1e-6 : 1;  // Skin conductance, in siemens.
    const SampleLayout layout =
        by_channel ? SampleLayout{type, i * samples * type.bytes, samples, 0, 1}
                   : SampleLayout{type, i * type.bytes, 1, channels * type.bytes, samples};
    recording.channels.push_back(
        {fields[0], unit,
         decode_samples(data, layout, resolution * volts_per(unit).value_or(micro), 0)});
  }
  const std::string markers = header.get("MarkerFile", "");
  const char* extension = is_v_amp ? ".amrk" : ".vmrk";
  if (markers.empty()) return recording;
  if (file.has_companion && !file.has_companion(markers) &&
      !file.has_companion(Path(file.name).replace_extension(extension).string())) {
    warn(
        text(file.name, ": its marker file ", quote(markers), " is missing, so it has no markers"));
    return recording;
  }
  recording.timeline =
      read_markers({file.companion(markers, extension), text_rules(file)}, recording.sfreq);
  return recording;
}

}  // namespace

FileFormat brainvision_format() {
  return {.name = "BrainVision",
          .extensions = {".vhdr", ".ahdr"},
          .parse = parse_brainvision,
          .companions = {".eeg", ".vmrk", ".amrk"},
          .states_units = true,
          .kind = FileKind::kBrainVision};
}

}  // namespace spdnn
