#pragma once

#include <spdnn/readers/raw_recording.h>
#include <spdnn/readers/recording_options.h>

#include <span>

/// Events from a *line*: a channel, column or vector with one code per sample.
namespace spdnn::internal {

/// A port's bits do not all switch at once, may idle high, and have a value before the first
/// event. A program writes exactly the codes that it means.
enum class Writer : uint8_t { kPort, kProgram };

/// The events of one line, with onsets and durations in seconds.
struct LineEvents {
  std::string name;
  /// How sure it is that the line holds the events, from 0 for the surest. See `line_rank`.
  int rank = 0;
  Timeline timeline;
  int64_t glitches = 0;
  bool is_port = false;
  bool is_analog = false;  ///< Its value changes at most samples.
  bool is_stream = false;  ///< Of an XDF file. The next file may have other streams.
};

inline constexpr int kOnlyIfAsked = 3;
/// For a line of this name, if the options name none.
int line_rank(const std::string& name);

/// Every step to a code other than the idle one is an event. `bits` are those that count if the
/// options give no mask, or 0 for all.
LineEvents read_line(std::span<const double> codes, double sfreq, Writer writer,
                     const EventOptions& options, int bits = 0);

}  // namespace spdnn::internal
