#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/raw_recording.h>

#include <algorithm>
#include <array>
#include <map>

namespace spdnn {
namespace {

/// `Bytes` may be one less than the size of `Stored`, as in 24-bit samples.
template <class Stored, int Bytes = sizeof(Stored)>
void decode_as(const char* data, const SampleLayout& layout, double gain, double shift,
               double* out) {
  const auto run = [&](auto swapped) {
    for (int64_t record = 0; record < layout.records; ++record) {
      const char* source = data + layout.offset + record * layout.record_bytes;
      for (int64_t i = 0; i < layout.per_record; ++i, source += Bytes) {
        std::array<char, sizeof(Stored)> raw{};
        std::copy_n(source, Bytes, raw.end() - Bytes);
        if constexpr (swapped) std::reverse(raw.end() - Bytes, raw.end());
        auto value = std::bit_cast<Stored>(raw);
        if constexpr (Bytes < sizeof(Stored)) value >>= 8;  // Keeps the sign.
        *out++ = static_cast<double>(value) * gain + shift;
      }
    }
  };
  if (layout.type.big_endian) {
    run(std::true_type());
  } else {
    run(std::false_type());
  }
}

}  // namespace

std::optional<double> volts_per(std::string_view unit) {
  // The last spelling is Shift JIS, as Windows-1252 shows it.
  static const std::map<std::string, double> kUnits{
      {"v", 1},     {"volts", 1}, {"mv", 1e-3}, {"millivolts", 1e-3}, {"nv", 1e-9},
      {"uv", 1e-6}, {"µv", 1e-6}, {"μv", 1e-6}, {"microvolts", 1e-6}, {"microv", 1e-6},
      {"ƒÊv", 1e-6}};
  const auto found = kUnits.find(lowercase(trim(unit)));
  return found == kUnits.end() ? std::nullopt : std::optional(found->second);
}

bool is_trigger_name(std::string_view name) {
  return lowercase(name) == "status" || lowercase(name) == "trigger";
}

std::string_view ByteReader::take(int64_t count) {
  require(count >= 0 && count <= remaining(), "the file is truncated, or its header is damaged");
  const std::string_view taken = bytes_.substr(0, count);
  bytes_.remove_prefix(count);
  return taken;
}

std::string ByteReader::text_field(int64_t width) {
  const std::string_view field = take(width);
  return to_utf8(trim(field.substr(0, field.find('\0'))));
}

std::vector<double> decode_samples(std::string_view data, const SampleLayout& layout, double gain,
                                   double shift) {
  using Kind = SampleType::Kind;
  using Decoder = decltype(&decode_as<float>);
  static const std::map<std::pair<Kind, int64_t>, Decoder> kDecoders{
      {{Kind::kSigned, 1}, decode_as<int8_t>},     {{Kind::kUnsigned, 1}, decode_as<uint8_t>},
      {{Kind::kSigned, 2}, decode_as<int16_t>},    {{Kind::kUnsigned, 2}, decode_as<uint16_t>},
      {{Kind::kSigned, 3}, decode_as<int32_t, 3>}, {{Kind::kUnsigned, 3}, decode_as<uint32_t, 3>},
      {{Kind::kSigned, 4}, decode_as<int32_t>},    {{Kind::kUnsigned, 4}, decode_as<uint32_t>},
      {{Kind::kSigned, 8}, decode_as<int64_t>},    {{Kind::kUnsigned, 8}, decode_as<uint64_t>},
      {{Kind::kFloat, 4}, decode_as<float>},       {{Kind::kFloat, 8}, decode_as<double>}};
  const int64_t end = layout.offset + (layout.records - 1) * layout.record_bytes +
                      layout.per_record * layout.type.bytes;
  require(end <= std::ssize(data), "the file is truncated");
  std::vector<double> samples(
      checked_bytes(std::array{layout.records, layout.per_record}, 8, "a channel") / 8);
  kDecoders.at({layout.type.kind, layout.type.bytes})(data.data(), layout, gain, shift,
                                                      samples.data());
  return samples;
}

int64_t whole_records(int64_t data_bytes, int64_t record_bytes, int64_t declared,
                      const std::string& file) {
  require(record_bytes > 0, "the header gives no samples per record");
  const int64_t present = data_bytes / record_bytes;
  require(present > 0, "the file is truncated: it holds no whole data record");
  if (declared > present) {
    warn(text(file, " is truncated: it holds ", present, " of its ", declared,
              " data records; those are read"));
  } else if (declared <= 0 && data_bytes % record_bytes != 0) {
    note(file + " ends in a partial data record, which is left out");
  }
  return declared > 0 ? std::min(declared, present) : present;
}

}  // namespace spdnn
