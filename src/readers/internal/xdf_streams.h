#pragma once

#include <spdnn/readers/internal/clock_offsets.h>
#include <spdnn/readers/raw_recording.h>

namespace spdnn::internal {

/// One stream of an XDF file. It points into the file's bytes, and decodes them when asked.
struct XdfStream {
  struct Chunk {
    std::string_view bytes;
    int64_t first;  ///< The number of samples before it.
  };

  std::string name;
  std::string type;
  double sfreq = 0;                  ///< As it states it; 0 if its samples come at any time.
  double delay = 0;                  ///< The seconds by which it says that its stamps are late.
  std::vector<RawChannel> channels;  ///< Without their samples.
  std::vector<double> scales;        ///< Of each channel: its units per stored value.
  SampleType stored;                 ///< Text has a size of 0.
  int64_t count = 0;
  std::vector<Chunk> chunks;
  std::vector<ClockOffset> offsets;

  bool is_text() const { return stored.bytes == 0; }
  /// Of the samples, on the recorder's clock and without the delay, and how uncertain that clock
  /// is.
  std::pair<std::vector<double>, double> times() const;
  bool omits_stamps() const;
  /// One per sample, with its channels joined by "/".
  std::vector<std::string> texts() const;
  /// Appends the stored numbers to the samples of each channel.
  void append_values(std::vector<RawChannel>& to) const;
};

/// The streams in the order of their headers. A truncated file is read as far as it goes, with a
/// warning that names `file`.
std::vector<XdfStream> parse_xdf_streams(std::string_view bytes, const std::string& file);

}  // namespace spdnn::internal
