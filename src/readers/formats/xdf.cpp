// XDF, the recordings of Lab Streaming Layer: one stream is the signal, and the streams of markers
// give its events. libxdf is not used: Debian's is under the GPL, and it keeps samples as float32.
#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/event_sources.h>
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

void warn_if_too_large(const RawChannel& channel) {
  constexpr double kLargestStep = 0.01;  // Volts, from one sample of EEG to the next.
  const std::vector<double>& values = channel.samples;
  size_t large = 0;
  for (size_t i = 1; i < values.size(); ++i)
    large += std::abs(values[i] - values[i - 1]) > kLargestStep ? 1 : 0;
  if (!volts_per(channel.unit) || 2 * large <= values.size()) return;
  warn(text("the stream's values are too large for EEG in ", quote(channel.unit),
            "; data.volts_per_unit corrects the unit, such as 1e-6 for microvolts"));
}

/// A stream's header is typed by hand, so `data.volts_per_unit` replaces the unit of its EEG.
std::vector<RawChannel> xdf_channels(const XdfSource& signal, const RecordingFile& file) {
  std::vector<RawChannel> channels = signal.channels();
  const auto type_of = [&](const RawChannel& channel) -> std::string {
    if (internal::is_named_line(file.options.events, channel.name)) return "stim";
    return channel.type.empty() || channel.type == "eeg" ? internal::type_by_name(channel.name)
                                                         : channel.type;
  };
  const auto brain = std::ranges::find_if(channels, internal::is_brain_type, type_of);
  const std::string unit = (brain == channels.end() ? channels.front() : *brain).unit;
  const bool is_replaced = file.has_volts_per_unit && !file.as_in_format_2;
  if (is_replaced && !unit.empty())
    note(text("data.volts_per_unit replaces the unit that the stream states, ", quote(unit)));
  for (size_t i = 0; i < channels.size(); ++i) {
    RawChannel& channel = channels[i];
    const bool holds_codes = type_of(channel) == "stim";
    if (is_replaced && channel.unit == unit && !holds_codes) {
      channel.unit.clear();
      continue;
    }
    const double gain = (file.as_in_format_2 || holds_codes ? 1 : signal.first().scales[i]) *
                        volts_per(channel.unit).value_or(1);
    for (double& value : channel.samples) value *= gain;
  }
  if (brain != channels.end()) warn_if_too_large(*brain);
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

/// Samples without a stamp follow each other at the stated rate, so too high a one looks like
/// losses.
void warn_about_frequent_gaps(const internal::StreamClock& clock, double sfreq,
                              const std::string& file) {
  double lost = 0;
  for (const int64_t gap : clock.gaps) {
    const double pause = clock.times[gap] - clock.times[gap - 1] - 1 / sfreq;
    if (pause > 0 && pause < 0.6) lost += pause;
  }
  const auto samples = static_cast<double>(clock.times.size());
  if (clock.gaps.size() < 20 || lost < 0.1 * samples / sfreq) return;
  warn(text(file, " has ", clock.gaps.size(),
            " gaps; if no samples were lost, its true rate is about ",
            std::round(samples / (samples / sfreq + lost)), " Hz, which data.sfreq states"));
}

/// Where only some samples have a stamp, a short loss shows at the next of those, and not in place.
void allow_for_omitted_stamps(internal::StreamClock& clock, const XdfSource& signal) {
  double longest = 0;
  for (int64_t i = 1; i < std::ssize(clock.times) && clock.rate > 0; ++i) {
    const double lost = clock.times[i] - clock.times[i - 1] - 1 / clock.rate;
    if (lost > longest && !std::ranges::binary_search(clock.gaps, i)) longest = lost;
  }
  if (longest > clock.uncertainty && signal.first().omits_stamps()) clock.uncertainty = longest;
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
  allow_for_omitted_stamps(clock, signal);
  RawRecording recording{.dialect = "the stream " + signal.name};
  settle_xdf_rate(recording, signal, given, clock.rate);
  warn_about_frequent_gaps(clock, recording.sfreq, file.name);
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
