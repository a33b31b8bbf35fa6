// An XDF file is a row of chunks. Each stream has a header in XML, chunks of samples on its own
// clock, and measured offsets from that clock to the recorder's.
#include <spdnn/common/error.h>
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/internal/table_cells.h>
#include <spdnn/readers/internal/xdf_streams.h>

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn::internal {
namespace {

enum XdfChunk : uint8_t { kStreamHeader = 2, kSamples = 3, kClockOffset = 4 };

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

double xml_number(const pugi::xml_node& parent, const char* name, double fallback) {
  const double number = DecimalReader().try_read(xml_text(parent, name)).value_or(NAN);
  return std::abs(number) < 1e15 ? number : fallback;
}

XdfStream stream_from_header(std::string_view xml, int64_t& channel_budget) {
  using Kind = SampleType::Kind;
  static const std::map<std::string, SampleType> kFormats{
      {"int8", {Kind::kSigned, 1}},   {"int16", {Kind::kSigned, 2}},
      {"int32", {Kind::kSigned, 4}},  {"int64", {Kind::kSigned, 8}},
      {"float32", {Kind::kFloat, 4}}, {"double64", {Kind::kFloat, 8}},
      {"float64", {Kind::kFloat, 8}}, {"string", {Kind::kUnsigned, 0}}};
  pugi::xml_document document;
  document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
  const pugi::xml_node info = document.child("info");
  const std::string format = xml_text(info, "channel_format");
  const int64_t count = parse_integer(xml_text(info, "channel_count")).value_or(-1);
  const double sfreq = xml_number(info, "nominal_srate", 0);
  require(kFormats.contains(format) && count >= 0 && count <= channel_budget && sfreq >= 0 &&
              sfreq < 1e9,
          "the header of the stream ", quote(xml_text(info, "name")), " is damaged");
  channel_budget -= count;
  XdfStream stream{
      .name = xml_text(info, "name"),
      .type = xml_text(info, "type"),
      .sfreq = sfreq,
      .delay = xml_number(info.child("desc").child("synchronization"), "offset_mean", 0),
      .stored = kFormats.at(format)};
  pugi::xml_node described = info.child("desc").child("channels").child("channel");
  for (int64_t i = 0; i < count; ++i, described = described.next_sibling("channel")) {
    std::string name = xml_text(described, "label");
    if (name.empty()) name = xml_text(described, "name");
    const std::string type = xml_text(described, "type");
    stream.channels.push_back({.name = name.empty() ? text(i) : name,
                               .unit = xdf_unit(xml_text(described, "unit")),
                               .type = type.empty() ? "" : stated_type(type)});
    const double scale = xml_number(described, "scaling_factor", 1);
    stream.scales.push_back(scale != 0 ? scale : 1);
  }
  return stream;
}

void add_xdf_chunk(XdfStream& stream, ByteReader chunk) {
  const int64_t count = xdf_length(chunk);
  const int64_t least =
      1 + std::ssize(stream.channels) * (stream.is_text() ? 2 : stream.stored.bytes);
  require(count >= 0 && count <= chunk.remaining() / least,
          "the file is damaged: a chunk has fewer samples than it states");
  if (count > 0) stream.chunks.push_back({chunk.take(chunk.remaining()), stream.count});
  stream.count += count;
}

/// Calls `visit` with each sample's stamp, which is NaN if it has none, and its values' bytes.
template <class Visit>
void visit_xdf_samples(const XdfStream& stream, Visit visit) {
  const int64_t channels = std::ssize(stream.channels);
  for (size_t c = 0; c < stream.chunks.size(); ++c) {
    const auto& [bytes, first] = stream.chunks[c];
    const int64_t end = c + 1 < stream.chunks.size() ? stream.chunks[c + 1].first : stream.count;
    ByteReader chunk(bytes);
    for (int64_t i = first; i < end; ++i) {
      const double stamp = chunk.number<uint8_t>() != 0 ? chunk.number<double>() : NAN;
      const int64_t before = chunk.remaining();
      chunk.take(channels * stream.stored.bytes);
      for (int64_t k = 0; k < channels && stream.is_text(); ++k) chunk.take(xdf_length(chunk));
      visit(stamp, bytes.substr(bytes.size() - before, before - chunk.remaining()));
    }
  }
}

}  // namespace

std::pair<std::vector<double>, double> XdfStream::times() const {
  std::vector<double> all;
  all.reserve(count);
  visit_xdf_samples(*this, [&](double stamp, std::string_view) {
    // A sample without a stamp follows the last by one period.
    if (std::isnan(stamp)) stamp = (all.empty() ? 0 : all.back()) + (sfreq > 0 ? 1 / sfreq : 0);
    require(std::abs(stamp) < 1e15, "the file is damaged: a sample has no usable time");
    all.push_back(stamp);
  });
  const double uncertainty = apply_clock_offsets(all, offsets);
  for (double& time : all) time -= delay;
  return {std::move(all), uncertainty};
}

bool XdfStream::omits_stamps() const {
  bool omits = false;
  visit_xdf_samples(*this,
                    [&](double stamp, std::string_view) { omits = omits || std::isnan(stamp); });
  return omits;
}

std::vector<std::string> XdfStream::texts() const {
  std::vector<std::string> all;
  all.reserve(count);
  visit_xdf_samples(*this, [&](double, std::string_view values) {
    std::vector<std::string> parts;
    for (ByteReader sample(values); sample.remaining() > 0;) {
      const std::string_view part = trim(sample.take(xdf_length(sample)));
      if (!part.empty()) parts.push_back(to_utf8(part));
    }
    all.push_back(join(parts, "/"));
  });
  return all;
}

void XdfStream::append_values(std::vector<RawChannel>& to) const {
  constexpr int64_t kBlockBytes = 1 << 18;  // It stays in the cache while each channel is read.
  const int64_t width = std::ssize(to) * stored.bytes;
  for (RawChannel& channel : to) channel.samples.reserve(channel.samples.size() + count);
  std::string block;
  int64_t seen = 0;
  visit_xdf_samples(*this, [&](double, std::string_view values) {
    block += values;
    if (++seen < count && std::ssize(block) < kBlockBytes) return;
    for (int64_t i = 0; i < std::ssize(to); ++i) {
      const std::vector<double> more = decode_samples(
          block, {stored, i * stored.bytes, 1, width, std::ssize(block) / width}, 1, 0);
      to[i].samples.insert(to[i].samples.end(), more.begin(), more.end());
    }
    block.clear();
  });
}

std::vector<XdfStream> parse_xdf_streams(std::string_view bytes, const std::string& file) {
  require(bytes.starts_with("XDF:"), "this is not an XDF file");
  std::vector<XdfStream> streams;
  std::map<uint32_t, size_t> places;
  int64_t channel_budget = std::min<int64_t>(std::ssize(bytes), 1 << 16);
  // A crash may leave zeros where the last chunks were to be.
  const auto zeros = static_cast<int64_t>(bytes.size() - 1 - bytes.find_last_not_of('\0'));
  for (ByteReader reader(bytes.substr(4)); reader.remaining() > 0;) {
    const bool has_length =
        reader.remaining() > zeros &&
        (reader.remaining() > 9 || reader.remaining() > ByteReader(reader).number<uint8_t>());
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
      add_xdf_chunk(streams[places[id]], chunk);
    } else if (const ClockOffset offset{chunk.number<double>(), chunk.number<double>()};
               std::abs(offset.time) < 1e15 && std::abs(offset.value) < 1e15) {
      streams[places[id]].offsets.push_back(offset);
    }
  }
  return streams;
}

}  // namespace spdnn::internal
