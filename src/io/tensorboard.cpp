#include <spdnn/common/error.h>
#include <spdnn/io/tensorboard.h>

#include <bit>
#include <chrono>

namespace spdnn {
namespace {

template <class Number>
std::string raw_bytes(Number value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string varint(uint64_t value) {
  std::string bytes;
  for (; value >= 0x80; value >>= 7U) bytes += static_cast<char>(value | 0x80U);
  return bytes + static_cast<char>(value);
}

/// A length-delimited field of a protocol buffer.
std::string proto_field(uint64_t number, const std::string& content) {
  return varint(number << 3U | 2U) + varint(content.size()) + content;
}

/// CRC-32C, rotated and offset as TFRecord files have it.
std::string masked_crc(const std::string& bytes) {
  uint32_t crc = ~0U;
  for (const char byte : bytes) {
    crc ^= static_cast<uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1U ^ (crc & 1U) * 0x82F63B78U;
  }
  return raw_bytes(std::rotr(~crc, 15) + 0xA282EAD8U);
}

}  // namespace

TensorBoardWriter::TensorBoardWriter(const Path& folder)
    : path_(folder / "events.out.tfevents.0.spdnn") {
  std::filesystem::create_directories(folder);
  file_.open(path_, std::ios::binary);
  write_event(0, proto_field(3, "brain.Event:2"));
}

void TensorBoardWriter::add(const std::string& tag, double value, int64_t step) {
  // Event.summary { value { tag, simple_value } }
  write_event(step, proto_field(5, proto_field(1, proto_field(1, tag) + '\x15' +
                                                      raw_bytes(static_cast<float>(value)))));
}

void TensorBoardWriter::write_event(int64_t step, const std::string& payload) {
  const std::chrono::duration<double> now = std::chrono::system_clock::now().time_since_epoch();
  const std::string event = '\x09' + raw_bytes(now.count()) + '\x10' + varint(step) + payload;
  const std::string length = raw_bytes(uint64_t{event.size()});
  file_ << length << masked_crc(length) << event << masked_crc(event);
}

void TensorBoardWriter::flush() {
  if (!file_.flush()) throw Error(path_.string(), ": cannot be written");
}

}  // namespace spdnn
