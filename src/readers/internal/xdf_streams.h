#pragma once

#include <spdnn/readers/raw_recording.h>

namespace spdnn::internal {

/// One stream of an XDF file.
struct XdfStream {
  std::string name;
  std::string type;
  double sfreq = 0;  ///< As it states it; 0 if its samples come at any time.
  /// Without samples if the stream is of text.
  std::vector<RawChannel> channels;
  bool is_text = false;
  std::vector<std::string> texts;  ///< One per sample, with its channels joined by "/".
  std::vector<double> times;       ///< Of the samples, on the recorder's clock.
};

/// The streams in the order of their headers. A truncated file is read as far as it goes, with a
/// warning that names `file`.
std::vector<XdfStream> parse_xdf_streams(std::string_view bytes, const std::string& file);

}  // namespace spdnn::internal
