#pragma once

#include <spdnn/readers/internal/xdf_streams.h>

/// Which streams of an XDF file belong together, and what they hold.
namespace spdnn::internal {

/// What one program has sent: a stream, or several of one name and layout if it was started again.
struct XdfSource {
  /// That of its streams. Sources of one name are numbered, as in "Amp#2".
  std::string name;
  std::vector<const XdfStream*> streams;  ///< In the order of time.
  std::vector<double> times;
  double uncertainty = 0;  ///< Of the offset to the recorder's clock, in seconds.

  const XdfStream& first() const { return *streams.front(); }
  /// With the stored numbers as their samples.
  std::vector<RawChannel> channels() const;
  bool is_named(const std::string& wanted) const;
};

/// Of the streams that have samples. A stream that `apart` names by its number is joined to none.
std::vector<XdfSource> xdf_sources(const std::vector<XdfStream>& streams, const std::string& apart);

/// Whether it sends events, by its type or else by its looks.
bool holds_markers(const XdfSource& source);

}  // namespace spdnn::internal
