// XDF, the recordings of Lab Streaming Layer: one stream is the signal, and the streams of markers
// give its events. libxdf is not used: Debian's is under the GPL, and it keeps samples as float32.
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/gzip.h>
#include <spdnn/readers/internal/table_timing.h>
#include <spdnn/readers/internal/xdf_markers.h>

#include <algorithm>

namespace spdnn {
namespace {

using internal::XdfSource;

/// Of the streams that were asked for, the first of the brain, or else the one with most values.
/// Among streams of one name it is the longest.
const XdfSource& signal_source(const std::vector<XdfSource>& sources, const std::string& wanted) {
  std::vector<const XdfSource*> signals;
  std::vector<std::string> names;
  for (const XdfSource& source : sources) {
    if (source.first().is_text()) continue;
    const bool is_signal = !holds_markers(source);
    if (wanted.empty()
            ? is_signal
            : source.is_named(wanted) || lowercase(wanted) == lowercase(source.first().type))
      signals.push_back(&source);
    if (is_signal) names.push_back(source.name);
  }
  require(!signals.empty() || wanted.empty(), "data.stream: there is no signal ", quote(wanted),
          "; ", suggestion(wanted, names));
  require(!signals.empty(), "no stream holds samples of a signal");
  const XdfSource* chosen = std::ranges::max(signals, {}, [](const XdfSource* source) {
    const bool is_brain = internal::is_brain_type(internal::stated_type(source->first().type));
    return std::pair(is_brain,
                     is_brain ? 0 : source->times.size() * source->first().channels.size());
  });
  for (const XdfSource* other : signals) {
    if (other->first().name == chosen->first().name &&
        other->first().type == chosen->first().type && other->times.size() > chosen->times.size())
      chosen = other;
  }
  if (signals.size() > 1) {
    note(text("reading the stream ", quote(chosen->name), " of ", quote(join(names)),
              "; data.stream chooses another"));
  }
  return *chosen;
}

/// A stream's header is typed by hand, so `data.volts_per_unit` replaces the unit of its EEG.
std::vector<RawChannel> xdf_channels(const XdfSource& signal, const RecordingFile& file) {
  std::vector<RawChannel> channels = signal.channels();
  const auto brain = std::ranges::find_if(channels, [](const RawChannel& channel) {
    return internal::is_brain_type(channel.type.empty() ? internal::type_by_name(channel.name)
                                                        : channel.type);
  });
  const std::string unit = (brain == channels.end() ? channels.front() : *brain).unit;
  const bool is_replaced = file.has_volts_per_unit && !file.as_in_format_2;
  if (is_replaced && !unit.empty())
    note(text("data.volts_per_unit replaces the unit that the stream states, ", quote(unit)));
  for (size_t i = 0; i < channels.size(); ++i) {
    RawChannel& channel = channels[i];
    if (is_replaced && channel.unit == unit && channel.type != "stim") {
      channel.unit.clear();
      continue;
    }
    const double gain =
        (file.as_in_format_2 ? 1 : signal.first().scales[i]) * volts_per(channel.unit).value_or(1);
    for (double& value : channel.samples) value *= gain;
  }
  return channels;
}

void settle_xdf_rate(RawRecording& recording, const XdfSource& signal, double given,
                     double of_times) {
  const double stated = signal.first().sfreq;
  recording.sfreq = given > 0 ? given : stated > 0 ? stated : of_times;
  recording.sfreq_source = given > 0 ? "data.sfreq" : stated > 0 ? "the file" : "the timestamps";
  require(recording.sfreq > 1e-6 && recording.sfreq < 1e9, "the stream ", quote(signal.name),
          " has no sampling rate; set data.sfreq");
  if (given > 0 && stated > 0 && given != stated)
    note(text("data.sfreq replaces the rate that the stream states, ", stated, " Hz"));
  if (of_times > 0) internal::compare_rates(recording, of_times);
}

/// Streams that were joined have a gap between them, however short the pause.
void add_stream_joints(internal::StreamClock& clock, const XdfSource& signal,
                       const std::string& file) {
  if (signal.streams.size() == 1) return;
  int64_t samples = 0;
  for (const internal::XdfStream* stream : signal.streams) {
    if (samples > 0) clock.gaps.push_back(samples);
    samples += stream->count;
  }
  std::ranges::sort(clock.gaps);
  note(text(file, ": the ", signal.streams.size(), " streams named ", quote(signal.first().name),
            " follow each other, and are joined; data.stream reads one alone, such as ",
            quote(signal.first().name + "#2")));
}

RawRecording parse_xdf(const RecordingFile& file) {
  const bool is_packed = internal::is_gzip(file.bytes);
  const std::string unpacked = is_packed ? internal::gunzip(file.bytes) : "";
  const std::vector<internal::XdfStream> streams =
      internal::parse_xdf_streams(is_packed ? unpacked : file.bytes, file.name);
  const std::vector<XdfSource> sources = internal::xdf_sources(streams, file.options.stream);
  const XdfSource& signal = signal_source(sources, file.options.stream);

  const double stated = signal.first().sfreq;
  const double given = file.as_in_format_2 && stated > 0 ? 0 : file.sfreq;
  internal::StreamClock clock =
      internal::fit_clock(signal.times, given > 0 ? given : stated, file.options.shortest_gap);
  add_stream_joints(clock, signal, file.name);
  RawRecording recording{.dialect = "the stream " + signal.name};
  settle_xdf_rate(recording, signal, given, clock.rate);
  recording.timeline.gaps = clock.gaps;
  add_xdf_markers(recording, sources, signal, clock, file);
  recording.channels = xdf_channels(signal, file);
  return recording;
}

}  // namespace

FileFormat xdf_format() {
  return {.name = "XDF", .extensions = {".xdf", ".xdfz", ".xdf.gz"}, .parse = parse_xdf};
}

}  // namespace spdnn
