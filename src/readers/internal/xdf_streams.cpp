// An XDF file is a row of chunks. Each stream has a header in XML, chunks of samples on its own
// clock, and measured offsets from that clock to the recorder's.
#include <spdnn/common/error.h>
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/internal/clock_offsets.h>
#include <spdnn/readers/internal/xdf_streams.h>

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn::internal {
namespace {

enum XdfChunk : uint8_t { kStreamHeader = 2, kSamples = 3, kClockOffset = 4 };

struct GrowingStream {
  XdfStream stream;
  SampleType type;
  std::string values;  ///< The numbers of all samples, as they are stored.
  std::vector<ClockOffset> offsets;
};

/// A length is written in 1, 4 or 8 bytes, after a byte that says how many.
int64_t xdf_length(ByteReader& reader) {
  const int size = reader.number<uint8_t>();
  require(size == 1 || size == 4 || size == 8, "the file is damaged: a length has ", size,
          " bytes");
  if (size == 1) return reader.number<uint8_t>();
  return size == 4 ? reader.number<uint32_t>() : reader.number<int64_t>();
}

std::string xml_text(const pugi::xml_node& parent, const char* name) {
  return to_utf8(trim(parent.child_value(name)));
}

/// Some programs give a unit as its power of ten.
std::string xdf_unit(const std::string& written) {
  static const std::map<std::string, std::string> kSpellings{
      {"0", "V"}, {"-3", "mV"}, {"-6", "uV"},   {"none", ""},
      {"na", ""}, {"n/a", ""},  {"unknown", ""}};
  const auto found = kSpellings.find(lowercase(written));
  return found == kSpellings.end() ? written : found->second;
}

GrowingStream stream_from_header(std::string_view xml, int64_t& channel_budget) {
  using Kind = SampleType::Kind;
  static const std::map<std::string, SampleType> kFormats{
      {"int8", {Kind::kSigned, 1}},    {"int16", {Kind::kSigned, 2}},
      {"int32", {Kind::kSigned, 4}},   {"int64", {Kind::kSigned, 8}},
      {"float32", {Kind::kFloat, 4}},  {"double64", {Kind::kFloat, 8}},
      {"string", {Kind::kUnsigned, 0}}};
  pugi::xml_document document;
  document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
  const pugi::xml_node info = document.child("info");
  const std::string format = xml_text(info, "channel_format");
  const int64_t count = parse_integer(xml_text(info, "channel_count")).value_or(-1);
  const double sfreq = parse_number(xml_text(info, "nominal_srate")).value_or(0);
  require(kFormats.contains(format) && count >= 0 && count <= channel_budget && sfreq >= 0 &&
              sfreq < 1e9,
          "the header of the stream ", quote(xml_text(info, "name")), " is damaged");
  channel_budget -= count;
  XdfStream stream{xml_text(info, "name"), xml_text(info, "type"), sfreq, {}, format == "string"};
  pugi::xml_node described = info.child("desc").child("channels").child("channel");
  for (int64_t i = 0; i < count; ++i, described = described.next_sibling("channel")) {
    std::string name = xml_text(described, "label");
    if (name.empty()) name = xml_text(described, "name");
    const std::string type = xml_text(described, "type");
    stream.channels.push_back({.name = name.empty() ? text(i) : name,
                               .unit = xdf_unit(xml_text(described, "unit")),
                               .type = type.empty() ? "" : stated_type(type)});
  }
  return {std::move(stream), kFormats.at(format)};
}

void add_xdf_samples(GrowingStream& growing, ByteReader chunk) {
  XdfStream& stream = growing.stream;
  const int64_t count = xdf_length(chunk);
  for (int64_t i = 0; i < count; ++i) {
    // A sample without a time follows the last by one period.
    const double implied = (stream.times.empty() ? 0 : stream.times.back()) +
                           (stream.sfreq > 0 ? 1 / stream.sfreq : 0);
    stream.times.push_back(chunk.number<uint8_t>() != 0 ? chunk.number<double>() : implied);
    require(std::abs(stream.times.back()) < 1e15,
            "the file is damaged: a sample has no usable time");
    growing.values += chunk.take(growing.type.bytes * std::ssize(stream.channels));
    if (!stream.is_text) continue;
    std::vector<std::string> parts;
    for (size_t channel = 0; channel < stream.channels.size(); ++channel) {
      const std::string_view part = trim(chunk.take(xdf_length(chunk)));
      if (!part.empty()) parts.push_back(to_utf8(part));
    }
    stream.texts.push_back(join(parts, "/"));
  }
}

XdfStream finished(GrowingStream growing) {
  XdfStream& stream = growing.stream;
  apply_clock_offsets(stream.times, growing.offsets);
  const int64_t channels = std::ssize(stream.channels);
  const int64_t count = std::ssize(stream.times);
  const int64_t size = growing.type.bytes;
  if (stream.is_text || count == 0) return std::move(stream);
  checked_bytes(std::array{channels, count}, 4 * sizeof(double), "a stream");
  for (int64_t i = 0; i < channels; ++i) {
    RawChannel& channel = stream.channels[i];
    channel.samples =
        decode_samples(growing.values, {growing.type, i * size, 1, channels * size, count},
                       volts_per(channel.unit).value_or(1), 0);
  }
  return std::move(stream);
}

}  // namespace

std::vector<XdfStream> parse_xdf_streams(std::string_view bytes, const std::string& file) {
  require(bytes.starts_with("XDF:"), "this is not an XDF file");
  std::vector<GrowingStream> streams;
  std::map<uint32_t, size_t> places;
  int64_t channel_budget = std::min<int64_t>(std::ssize(bytes), 1 << 16);
  for (ByteReader reader(bytes.substr(4)); reader.remaining() > 0;) {
    const bool has_length =
        reader.remaining() > 9 || reader.remaining() > ByteReader(reader).number<uint8_t>();
    const int64_t length = has_length ? xdf_length(reader) : 0;
    if (!has_length || length > reader.remaining()) {
      warn(file + " is truncated; the samples that it holds are read");
      break;
    }
    ByteReader chunk(reader.take(length));
    const auto tag = chunk.number<uint16_t>();
    if (tag != kStreamHeader && tag != kSamples && tag != kClockOffset) continue;
    const auto id = chunk.number<uint32_t>();
    require(places.contains(id) != (tag == kStreamHeader),
            "the file is damaged: a stream has no header, or two");
    if (tag == kStreamHeader) {
      places[id] = streams.size();
      streams.push_back(stream_from_header(chunk.take(chunk.remaining()), channel_budget));
    } else if (tag == kSamples) {
      add_xdf_samples(streams[places[id]], chunk);
    } else if (const ClockOffset offset{chunk.number<double>(), chunk.number<double>()};
               std::abs(offset.time) < 1e15 && std::abs(offset.value) < 1e15) {
      streams[places[id]].offsets.push_back(offset);
    }
  }
  std::vector<XdfStream> result;
  result.reserve(streams.size());
  for (GrowingStream& stream : streams) result.push_back(finished(std::move(stream)));
  return result;
}

}  // namespace spdnn::internal
