#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/text.h>
#include <spdnn/readers/internal/xdf_sources.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

namespace spdnn::internal {
namespace {

bool has_same_layout(const XdfStream& one, const XdfStream& other) {
  const auto is_same = [](const RawChannel& left, const RawChannel& right) {
    return left.name == right.name && left.unit == right.unit;
  };
  return one.type == other.type && one.sfreq == other.sfreq && one.is_text() == other.is_text() &&
         one.scales == other.scales && std::ranges::equal(one.channels, other.channels, is_same);
}

/// Few whole numbers, or small ones, unlike a measurement.
bool looks_like_codes(const std::vector<double>& values) {
  constexpr size_t kMostCodes = 64;
  std::set<double> codes;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (value != std::round(value)) return false;
    codes.insert(value);
    if (codes.size() > kMostCodes && *codes.rbegin() > 255) return false;
  }
  return codes.empty() || *codes.rbegin() <= 255 || 2 * codes.size() <= values.size();
}

}  // namespace

std::vector<RawChannel> XdfSource::channels() const {
  std::vector<RawChannel> all = first().channels;
  checked_bytes(std::array{std::ssize(all), std::ssize(times)}, 3 * sizeof(double),
                "the stream " + quote(name));
  for (const XdfStream* stream : streams) stream->append_values(all);
  return all;
}

bool XdfSource::is_named(const std::string& wanted) const {
  return lowercase(wanted) == lowercase(name) || lowercase(wanted) == lowercase(first().name);
}

std::vector<XdfSource> xdf_sources(const std::vector<XdfStream>& streams,
                                   const std::string& apart) {
  constexpr int64_t kBytesToFitAStamp = 64;
  constexpr double kOverlapSeconds = 0.25;
  int64_t samples = 0;
  for (const XdfStream& stream : streams) samples += stream.count;
  checked_bytes(std::array{samples}, kBytesToFitAStamp, "the list of timestamps");

  std::vector<XdfSource> sources;
  std::map<std::string, std::vector<size_t>> by_name;
  for (const XdfStream& stream : streams) {
    if (stream.count == 0 || stream.channels.empty()) continue;
    by_name[stream.name].push_back(sources.size());
    auto [times, uncertainty] = stream.times();
    sources.push_back({stream.name, {&stream}, std::move(times), uncertainty});
  }
  for (auto& [name, places] : by_name) {
    if (places.size() == 1) continue;
    for (size_t i = 0; i < places.size(); ++i) sources[places[i]].name += text("#", i + 1);
    if (lowercase(apart).starts_with(lowercase(name) + "#")) continue;
    std::ranges::stable_sort(places, {}, [&](size_t i) { return sources[i].times.front(); });
    size_t joined = 1;
    for (size_t i = 1, last = 0; i < places.size(); ++i) {
      XdfSource& earlier = sources[places[last]];
      XdfSource& later = sources[places[i]];
      if (!has_same_layout(earlier.first(), later.first()) ||
          later.times.front() < earlier.times.back() - kOverlapSeconds) {
        last = i;
        continue;
      }
      earlier.streams.push_back(&later.first());
      earlier.times.insert(earlier.times.end(), later.times.begin(), later.times.end());
      earlier.uncertainty = std::max(earlier.uncertainty, later.uncertainty);
      later = {};
      ++joined;
    }
    if (joined == places.size()) sources[places.front()].name = name;
  }
  std::erase_if(sources, [](const XdfSource& source) { return source.streams.empty(); });
  return sources;
}

bool holds_markers(const XdfSource& source) {
  constexpr const char* kHeart = "rr rri rrinterval* ibi hr hrv heart* bpm";
  const XdfStream& stream = source.first();
  // A program may send a heartbeat of its own, to show that it runs.
  constexpr const char* kSignOfLife = "=heartbeat =heartbeats keepalive watchdog";
  if (has_word(stream.type, kHeart) || has_word(stream.type, kSignOfLife) ||
      has_word(stream.name, kSignOfLife))
    return false;
  if (stream.is_text()) return true;
  const std::string by_type = stated_type(stream.type);
  const std::string by_name = stated_type(stream.name);
  if (has_word(stream.name, kHeart) && by_name != "stim") return false;
  if (by_type == "stim") return true;
  if (!by_type.empty()) return false;
  if (by_name == "stim") return stream.sfreq == 0 || stream.channels.size() == 1;
  return stream.sfreq == 0 && stream.channels.size() == 1 &&
         looks_like_codes(source.channels().front().samples);
}

}  // namespace spdnn::internal
