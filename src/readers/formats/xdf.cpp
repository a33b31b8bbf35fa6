// XDF, the recordings of Lab Streaming Layer: one stream is the signal, and the streams of markers
// give its events. libxdf is not used: Debian's is under the GPL, and it keeps samples as float32.
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/clock_offsets.h>
#include <spdnn/readers/internal/code_lines.h>
#include <spdnn/readers/internal/gzip.h>
#include <spdnn/readers/internal/table_timing.h>
#include <spdnn/readers/internal/timestamps.h>
#include <spdnn/readers/internal/xdf_streams.h>

#include <algorithm>

namespace spdnn {
namespace {

using internal::XdfStream;

bool holds_markers(const XdfStream& stream) {
  return stream.is_text || internal::stated_type(stream.type) == "stim" ||
         (stream.sfreq == 0 && stream.channels.size() == 1);
}

/// Of the streams that were asked for, the first of the brain, or else the one with most values.
XdfStream& signal_stream(std::vector<XdfStream>& streams, const std::string& wanted) {
  std::vector<XdfStream*> signals;
  std::vector<std::string> names;
  for (XdfStream& stream : streams) {
    if (stream.is_text || stream.times.empty() || stream.channels.empty()) continue;
    if (wanted.empty() ? !holds_markers(stream)
                       : lowercase(wanted) == lowercase(stream.name) ||
                             lowercase(wanted) == lowercase(stream.type))
      signals.push_back(&stream);
    if (!holds_markers(stream)) names.push_back(stream.name);
  }
  require(!signals.empty() || wanted.empty(), "data.stream: there is no signal ", quote(wanted),
          "; ", suggestion(wanted, names));
  require(!signals.empty(), "no stream holds samples of a signal");
  XdfStream* chosen = std::ranges::max(signals, {}, [](const XdfStream* stream) {
    const bool is_brain = internal::is_brain_type(internal::stated_type(stream->type));
    return std::pair(is_brain, is_brain ? 0 : stream->times.size() * stream->channels.size());
  });
  if (signals.size() > 1) {
    note(text("reading the stream ", quote(chosen->name), " of ", quote(join(names)),
              "; data.stream chooses another"));
  }
  return *chosen;
}

/// Finds the sample that is nearest to a time.
class SampleFinder {
 public:
  SampleFinder(const std::vector<double>& times, const Indices& gaps, double period)
      : times_(times), parts_(stretches(gaps, std::ssize(times))), period_(period) {
    std::ranges::sort(parts_, {}, [&](const auto& part) { return times_[part.first]; });
  }

  /// −1 in a gap, or outside the recording.
  int64_t operator()(double time) const {
    const auto after = std::ranges::upper_bound(
        parts_, time + period_, {}, [&](const auto& part) { return times_[part.first]; });
    if (after == parts_.begin()) return -1;
    const auto [first, end] = *(after - 1);
    if (time > times_[end - 1] + period_) return -1;
    const double span = times_[end - 1] - times_[first];
    const double share = span > 0 ? std::clamp((time - times_[first]) / span, 0.0, 1.0) : 0;
    return first + std::llround(share * static_cast<double>(end - 1 - first));
  }

 private:
  const std::vector<double>& times_;
  std::vector<std::pair<int64_t, int64_t>> parts_;
  double period_;
};

/// The time and name of each marker. A regular stream of numbers is a line of codes.
std::vector<std::pair<double, std::string>> markers_of(const XdfStream& stream,
                                                       const EventOptions& options) {
  std::vector<std::pair<double, std::string>> markers;
  for (size_t i = 0; i < stream.texts.size(); ++i) {
    if (!stream.texts[i].empty()) markers.emplace_back(stream.times[i], stream.texts[i]);
  }
  if (stream.is_text || stream.channels.empty()) return markers;
  const std::vector<double>& codes = stream.channels.front().samples;
  if (stream.sfreq > 0) {
    for (const Event& event :
         read_line(codes, stream.sfreq, internal::Writer::kProgram, options).timeline.events)
      markers.emplace_back(stream.times.at(std::llround(event.onset * stream.sfreq)), event.name);
    return markers;
  }
  for (size_t i = 0; i < codes.size(); ++i) {
    if (!std::isnan(codes[i])) markers.emplace_back(stream.times[i], number_text(codes[i]));
  }
  return markers;
}

RawRecording parse_xdf(const RecordingFile& file) {
  std::vector<XdfStream> streams =
      internal::is_gzip(file.bytes)
          ? internal::parse_xdf_streams(internal::gunzip(file.bytes), file.name)
          : internal::parse_xdf_streams(file.bytes, file.name);
  XdfStream& signal = signal_stream(streams, file.options.stream);
  const internal::Timing timing =
      internal::timing_of(signal.times, signal.sfreq, file.options.shortest_gap);
  RawRecording recording{.sfreq = signal.sfreq, .dialect = "the stream " + signal.name};
  if (signal.sfreq == 0) {
    recording.sfreq = file.sfreq > 0 ? file.sfreq : timing.rate;
    recording.sfreq_source = file.sfreq > 0 ? "data.sfreq" : "the timestamps";
  }
  require(recording.sfreq > 1e-6 && recording.sfreq < 1e9, "the stream ", quote(signal.name),
          " has no sampling rate; set data.sfreq");
  if (timing.rate > 0) internal::compare_rates(recording, timing.rate);
  recording.timeline.gaps = timing.gaps;
  internal::remove_jitter(signal.times, timing.gaps);

  const SampleFinder sample_at(signal.times, timing.gaps, 1 / recording.sfreq);
  for (const XdfStream& stream : streams) {
    if (&stream == &signal || !holds_markers(stream) || stream.times.empty()) continue;
    int64_t lost = 0;
    const auto markers = markers_of(stream, file.options.events);
    for (const auto& [time, name] : markers) {
      const int64_t sample = sample_at(time);
      lost += sample < 0 ? 1 : 0;
      if (sample >= 0)
        recording.timeline.events.push_back(
            {static_cast<double>(sample) / recording.sfreq, 0, name});
    }
    recording.event_sources.push_back("the stream " + stream.name);
    if (lost == 0) continue;
    note(text(file.name, ": ", lost, " of the ", markers.size(), " markers of ", quote(stream.name),
              " fall where the signal has no samples, and are dropped"));
  }
  recording.channels = std::move(signal.channels);
  return recording;
}

}  // namespace

FileFormat xdf_format() {
  return {.name = "XDF", .extensions = {".xdf", ".xdfz", ".xdf.gz"}, .parse = parse_xdf};
}

}  // namespace spdnn
