// BCI2000's .dat: a text header with the states and the parameters, and then each sample's values
// followed by the bits of its states. The states give the events.
#include <spdnn/common/error.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/event_sources.h>

#include <algorithm>
#include <charconv>
#include <iterator>
#include <map>

namespace spdnn {
namespace {

using Words = std::vector<std::string>;

Words bci2000_words(std::string_view line) {
  std::istringstream stream{std::string(line)};
  return {std::istream_iterator<std::string>(stream), {}};
}

/// A space is written as "%20", and empty text as "%".
std::string bci2000_text(std::string_view word) {
  std::string plain;
  for (size_t i = 0; i < word.size(); ++i) {
    unsigned code = static_cast<unsigned char>(word[i]);
    if (word[i] == '%') {
      const char* end = word.data() + std::min(i + 3, word.size());
      code = 0;
      i = std::from_chars(word.data() + i + 1, end, code, 16).ptr - word.data() - 1;
    }
    if (code != 0) plain += static_cast<char>(code);
  }
  return to_utf8(plain);
}

/// "0.1muV" is 0.1 and "muV".
std::pair<double, std::string> bci2000_quantity(const std::string& word, const char* parameter) {
  const size_t end = word.find_last_of("0123456789.") + 1;
  const double value = parse_number(word.substr(0, end)).value_or(NAN);
  require(std::isfinite(value), "the parameter ", parameter, " is ", quote(word), ", not a number");
  return {value, bci2000_text(word.substr(end))};
}

struct Bci2000State {
  std::string name;
  int64_t bits;
  int64_t first_bit;
};

class Bci2000Header {
 public:
  explicit Bci2000Header(std::string_view bytes) {
    std::string first(bytes.substr(0, std::min<size_t>(bytes.find('\n'), 256)));
    std::ranges::replace(first, '=', ' ');
    const Words words = bci2000_words(lowercase(first));
    const auto field = [&](const char* key) {
      const auto found = std::ranges::find_if(
          words, [&](const std::string& word) { return word.starts_with(key); });
      return words.end() - found > 1 ? found[1] : "";
    };
    length = parse_integer(field("headerlen")).value_or(-1);
    channels = parse_integer(field("sourcech")).value_or(-1);
    state_bytes = parse_integer(field("statevectorlen")).value_or(-1);
    require(length > 0 && channels > 0 && channels < 1 << 16 && state_bytes >= 0 &&
                state_bytes < 1 << 16,
            "the first line of the header is damaged");
    require(length <= std::ssize(bytes), "the file is truncated inside its header");
    const std::string format = field("dataformat");
    require(format.empty() || format == "int16" || format == "int32" || format == "float32",
            "the DataFormat ", quote(format), " is not supported");
    type = {format == "float32" ? SampleType::Kind::kFloat : SampleType::Kind::kSigned,
            format.ends_with("32") ? 4 : 2};
    std::string section;
    for (const std::string& line : split(bytes.substr(0, length), '\n')) {
      if (trim(line).starts_with('[')) {
        section = lowercase(line);
      } else if (section.find("state") != std::string::npos) {
        add_state(bci2000_words(line));
      } else if (!section.empty()) {
        add_parameter(line.substr(0, line.find(" //")));
      }
    }
  }

  /// Its value, and whatever follows that; nothing if it is absent.
  Words parameter(const char* name) const {
    const auto found = parameters_.find(lowercase(name));
    return found == parameters_.end() ? Words() : found->second;
  }

  /// A list starts with its length, or with the labels of its entries in braces.
  Words list(const char* name) const {
    const Words words = parameter(name);
    if (words.empty()) return {};
    const bool has_labels = words.front() == "{" || words.front() == "[";
    const int64_t skipped =
        has_labels ? std::ranges::find(words, words.front() == "{" ? "}" : "]") - words.begin() + 1
                   : 1;
    const int64_t count = has_labels ? skipped - 2 : parse_integer(words.front()).value_or(-1);
    require(count >= 0 && count <= std::ssize(words) - skipped, "the parameter ", name,
            " has fewer entries than it states");
    return {words.begin() + skipped, words.begin() + skipped + count};
  }

  int64_t frame_bytes() const { return channels * type.bytes + state_bytes; }

  int64_t length;
  int64_t channels;
  int64_t state_bytes;
  SampleType type;
  std::vector<Bci2000State> states;

 private:
  /// Its name, length in bits, first value, byte and bit.
  void add_state(const Words& words) {
    if (words.size() < 5) return;
    const int64_t bits = parse_integer(words[1]).value_or(-1);
    const int64_t byte = parse_integer(words[3]).value_or(-1);
    const int64_t bit = parse_integer(words[4]).value_or(-1);
    const bool is_within = bits >= 0 && bits <= 64 && byte >= 0 && byte <= state_bytes &&
                           bit >= 0 && bit < 8 && 8 * byte + bit + bits <= 8 * state_bytes;
    // Padding may be of any length.
    require(is_within || words[0].starts_with("__"), "the state ", quote(words[0]),
            " lies outside the state vector: the header is damaged");
    if (is_within) states.push_back({to_utf8(words[0]), bits, 8 * byte + bit});
  }

  /// Its section and type, "Name=", and its values.
  void add_parameter(const std::string& line) {
    const size_t equals = line.find('=');
    const Words before = bci2000_words(line.substr(0, equals));
    if (equals != std::string::npos && !before.empty())
      parameters_.emplace(lowercase(before.back()), bci2000_words(line.substr(equals + 1)));
  }

  std::map<std::string, Words> parameters_;
};

/// A value is (stored − offset) · gain, in microvolts unless the gain has a unit.
std::vector<RawChannel> bci2000_channels(const Bci2000Header& header, std::string_view data,
                                         int64_t samples, const Words& given) {
  Words names = header.list("ChannelNames");
  std::ranges::transform(names, names.begin(), bci2000_text);
  if (names.empty() && std::ssize(given) == header.channels) names = given;
  names.resize(header.channels);
  const Words gains = header.list("SourceChGain");
  Words offsets = header.list("SourceChOffset");
  if (offsets.empty()) offsets.assign(header.channels, "0");
  require((gains.empty() || std::ssize(gains) >= header.channels) &&
              std::ssize(offsets) >= header.channels,
          "SourceChGain and SourceChOffset need an entry for each of the ", header.channels,
          " channels");
  std::vector<RawChannel> channels;
  for (int64_t i = 0; i < header.channels; ++i) {
    auto [gain, unit] = bci2000_quantity(gains.empty() ? "1" : gains[i], "SourceChGain");
    if (!gains.empty() && (unit.empty() || unit == "muV")) unit = "µV";
    gain *= volts_per(unit).value_or(1);
    const double offset = bci2000_quantity(offsets[i], "SourceChOffset").first;
    const SampleLayout layout{header.type, i * header.type.bytes, 1, header.frame_bytes(), samples};
    channels.push_back({names[i].empty() ? text("EEG", i + 1) : names[i], unit,
                        decode_samples(data, layout, gain, -offset * gain)});
  }
  return channels;
}

/// Its value at each sample; none if the file has no such state.
std::vector<double> bci2000_state(const Bci2000Header& header, std::string_view data,
                                  const std::string& name) {
  const auto state = std::ranges::find(header.states, lowercase(name),
                                       [](const Bci2000State& one) { return lowercase(one.name); });
  if (state == header.states.end()) return {};
  std::vector<double> values(std::ssize(data) / header.frame_bytes());
  for (int64_t i = 0; i < std::ssize(values); ++i) {
    const int64_t first =
        8 * ((i + 1) * header.frame_bytes() - header.state_bytes) + state->first_bit;
    uint64_t value = 0;
    for (int64_t bit = first + state->bits; bit-- > first;)
      value = 2 * value + ((static_cast<uint8_t>(data[bit / 8]) >> (bit % 8)) & 1U);
    values[i] = static_cast<double>(value);
  }
  return values;
}

/// StimulusBegin tells two stimuli of one code apart, and StimulusType marks the attended ones.
internal::LineEvents bci2000_stimuli(RawRecording& recording, const Bci2000Header& header,
                                     std::string_view data, const EventOptions& options) {
  std::vector<double> codes = bci2000_state(header, data, "StimulusCode");
  const std::vector<double> begins = bci2000_state(header, data, "StimulusBegin");
  const std::vector<double> types = bci2000_state(header, data, "StimulusType");
  for (size_t i = 2; i < std::min(begins.size(), codes.size()); ++i) {
    if (begins[i] > begins[i - 1] && codes[i] == codes[i - 1] && codes[i] == codes[i - 2])
      codes[i - 1] = 0;
  }
  internal::LineEvents line =
      read_line(codes, recording.sfreq, internal::Writer::kProgram, options);
  if (std::ranges::count(types, 0.0) == std::ssize(types)) return line;
  for (Event& event : line.timeline.events) {
    recording.timeline.aliases.push_back(event);
    const bool is_target = types.at(std::llround(event.onset * recording.sfreq)) != 0;
    event.name.insert(0, is_target ? "target/" : "nontarget/");
  }
  return line;
}

void add_bci2000_events(RawRecording& recording, const Bci2000Header& header, std::string_view data,
                        EventOptions options) {
  options.shortest = options.shortest.value_or(1);  // A state has no glitches.
  Words chosen;
  for (const Bci2000State& state : header.states) {
    recording.other_lines.push_back(state.name);
    if (internal::is_named_line(options, state.name)) chosen.push_back(state.name);
  }
  std::vector<internal::LineEvents> lines;
  for (const std::string& name :
       options.channels.empty() ? Words{"StimulusCode", "TargetCode"} : chosen) {
    lines.push_back(name == "StimulusCode"
                        ? bci2000_stimuli(recording, header, data, options)
                        : read_line(bci2000_state(header, data, name), recording.sfreq,
                                    internal::Writer::kProgram, options));
    lines.back().name = name;
    lines.back().rank = options.channels.empty() ? 1 : 0;
  }
  internal::add_line_events(recording, std::move(lines));
}

RawRecording parse_bci2000(const RecordingFile& file) {
  const Bci2000Header header(file.bytes);
  const Words rate = header.parameter("SamplingRate");
  RawRecording recording{.sfreq = file.sfreq};
  if (rate.empty()) {
    recording.sfreq_source = "data.sfreq";
  } else {
    const auto [value, unit] = bci2000_quantity(rate.front(), "SamplingRate");
    recording.sfreq = lowercase(unit) == "khz" ? 1000 * value : value;
  }
  require(recording.sfreq > 1e-6 && recording.sfreq < 1e9,
          "the sampling rate is unknown; set data.sfreq");
  const std::string_view data = file.bytes.substr(header.length);
  const int64_t samples = whole_records(std::ssize(data), header.frame_bytes(), -1, file.name);
  recording.channels = bci2000_channels(header, data, samples, file.channels);
  add_bci2000_events(recording, header, data, file.options.events);
  return recording;
}

}  // namespace

FileFormat bci2000_format() {
  return {.name = "BCI2000",
          .recognizes =
              [](std::string_view start, const std::string&) {
                return start.starts_with("BCI2000V=") || start.starts_with("HeaderLen=");
              },
          .parse = parse_bci2000,
          .states_units = true};
}

}  // namespace spdnn
