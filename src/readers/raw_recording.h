#pragma once

#include <spdnn/common/event.h>

#include <bit>
#include <concepts>
#include <cstring>
#include <memory>
#include <optional>
#include <string_view>

namespace spdnn {

struct RawChannel {
  std::string name;
  std::string unit;             ///< As the file gives it.
  std::vector<double> samples;  ///< In volts if `unit` is a voltage. Slower channels have fewer.
  bool trigger = false;         ///< It holds event codes,
  int code_bits = 0;            ///< in so many of its lowest bits, or in all.
  /// What the file says that it measures, such as "eog". If that is nothing or "eeg", the name and
  /// the unit decide.
  std::string type;
  bool bad = false;
};

/// Describes a file whose channels hold epochs of one length, end to end.
struct RawEpochs {
  std::vector<std::string> labels;  ///< The event of each, or empty text.
  double start = 0;                 ///< Seconds from the event to the first sample.
  double highpass = 0;              ///< The edges in Hz that they were filtered to, or 0.
  double lowpass = 0;
};

/// What a reader finds in a file. Readers use neither LibTorch nor the disk, so they are quick to
/// fuzz.
struct RawRecording {
  std::vector<RawChannel> channels;
  double sfreq = 0;  ///< Of the fastest channel.
  Timeline timeline;
  std::optional<RawEpochs> epochs;
  /// Whether the trigger channels add their events to the timeline.
  bool reads_triggers = true;
  /// Whether a type "eeg" holds whatever the channel's name.
  bool types_are_final = false;

  /// For `inspect`: the program or stream, and where the rate and the events come from.
  std::string dialect;
  std::string sfreq_source = "the file";
  std::vector<std::string> event_sources;
  /// What `data.events.channel` may name besides channels. The reader has followed that itself.
  std::vector<std::string> other_lines;
};

/// Volts per `unit`, for V, mV, µV and nV in their usual spellings.
std::optional<double> volts_per(std::string_view unit);
/// Whether a channel is named Status or Trigger, in any case.
bool is_trigger_name(std::string_view name);

/// Reads consecutive fields, and throws `InputError` instead of passing the end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : bytes_(bytes) {}
  /// Keeps a temporary string alive.
  template <std::same_as<std::string> String>
  explicit ByteReader(String&& bytes)
      : owned_(std::make_shared<String>(std::forward<String>(bytes))), bytes_(*owned_) {}

  std::string_view take(int64_t count);
  /// Fixed-width text, trimmed and in UTF-8.
  std::string text_field(int64_t width);
  /// Little-endian.
  template <class Number>
  Number number();
  int64_t remaining() const { return std::ssize(bytes_); }

 private:
  std::shared_ptr<const std::string> owned_;
  std::string_view bytes_;
};

/// How samples are stored.
struct SampleType {
  enum class Kind : uint8_t { kSigned, kUnsigned, kFloat };
  Kind kind;
  int64_t bytes;
  bool big_endian = false;
};

/// Where one channel's samples lie: `per_record` in a row, once every `record_bytes`.
struct SampleLayout {
  SampleType type;
  int64_t offset;
  int64_t per_record;
  int64_t record_bytes;
  int64_t records;
};

/// gain · stored value + shift, for each sample.
std::vector<double> decode_samples(std::string_view data, const SampleLayout& layout, double gain,
                                   double shift);

/// How many whole records `data_bytes` hold, given the header's count, which is −1 if it was never
/// written. Says so if the end of the file is missing.
int64_t whole_records(int64_t data_bytes, int64_t record_bytes, int64_t declared,
                      const std::string& file);

template <class Number>
Number ByteReader::number() {
  static_assert(std::endian::native == std::endian::little);
  Number value;
  const std::string_view field = take(sizeof(Number));
  std::memcpy(&value, field.data(), field.size());
  return value;
}

}  // namespace spdnn
