#include <spdnn/io/internal/encoding.h>
#include <spdnn/readers/recording_options.h>

#include <charconv>

namespace spdnn {

void EventOptions::bind(Fields& fields) {
  fields.option("channel", channels,
                "Channels, columns, XDF streams or BCI2000 states that hold event codes; by "
                "default found by type and name");
  std::string bits = mask ? text(*mask) : "auto";
  fields.option("mask", bits, "The bits of an event code that count, such as 255 or 0xFF");
  if (bits != "auto") {
    const bool is_hex = lowercase(bits).starts_with("0x");
    const char* end = bits.data() + bits.size();
    const auto read =
        std::from_chars(bits.data() + (is_hex ? 2 : 0), end, mask.emplace(), is_hex ? 16 : 10);
    fields.check(read.ptr == end && mask > 0, "mask",
                 "expected a whole number above 0, such as 255 or 0xFF, found " + quote(bits));
  }
  fields.option("shortest", shortest,
                "Fewest samples that an event code must last not to count as a glitch; auto judges "
                "by the other pulses",
                kPositive);
  fields.option(
      "column", columns,
      "Columns of a BIDS events.tsv that name the events; by default trial_type and value");
}

void RecordingOptions::bind(Fields& fields) {
  fields.section("events", [&](Fields& keys) { events.bind(keys); });
  fields.option("encoding", encoding,
                "Encoding of text that is not Unicode, such as cp1251, gbk or shift_jis");
  fields.check(encoding.empty() || is_known_encoding(encoding), "encoding",
               "unknown encoding " + quote(encoding) + "; `iconv --list` shows the names");
  fields.option("stream", stream, "Name or type of the XDF stream to read; by default the EEG");
  fields.option("shortest_gap", shortest_gap,
                "Seconds of lost samples that make a gap, in files with timestamps", kNonNegative);
}

}  // namespace spdnn
