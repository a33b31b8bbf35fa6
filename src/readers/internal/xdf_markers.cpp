#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/sample_finder.h>
#include <spdnn/readers/internal/xdf_markers.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace spdnn::internal {
namespace {

struct Markers {
  std::string source;
  Indices rows;  ///< The sample of the stream that holds each.
  std::vector<double> times;
  std::vector<std::string> names;

  void add(int64_t row, double time, std::string name) {
    if (name.empty()) return;
    rows.push_back(row);
    times.push_back(time);
    names.push_back(std::move(name));
  }
};

/// A line sends its code all the time, and a list once for each event, whatever rate it states.
bool is_line_of_codes(const XdfSource& source, const std::vector<RawChannel>& channels,
                      double rate) {
  constexpr double kFastestList = 20;
  const std::vector<double>& codes = channels.front().samples;
  const bool mostly_idles = 2 * std::ranges::count(codes, 0.0) > std::ssize(codes);
  const double stated = source.first().sfreq;
  if (rate > kFastestList) return mostly_idles || (stated > 0 && rate > stated / 4);
  return mostly_idles && stated > 0 && rate > stated / 2;
}

/// A channel of fractions beside one of codes holds measurements, such as times of reaction.
void drop_measurements(std::vector<RawChannel>& channels, const std::string& stream) {
  const auto has_fractions = [](const RawChannel& channel) {
    return std::ranges::any_of(
        channel.samples, [](double value) { return std::abs(value - std::round(value)) > 0; });
  };
  if (std::ranges::all_of(channels, has_fractions) || std::erase_if(channels, has_fractions) == 0)
    return;
  note(text("the channels of the stream ", quote(stream),
            " that hold fractions take no part in the names of its events"));
}

/// So that the float32 nearest to 8.57 is named as that.
void shorten_fractions(std::vector<RawChannel>& channels) {
  for (RawChannel& channel : channels) {
    for (double& value : channel.samples) {
      if (value == std::round(value)) continue;
      std::array<char, 32> digits{};
      const char* end = std::to_chars(digits.begin(), digits.end(), static_cast<float>(value)).ptr;
      value = parse_number({digits.data(), end}).value_or(NAN);
    }
  }
}

void check_room_for(int64_t markers, const std::string& stream) {
  constexpr int64_t kBytesPerMarker = 400;  // With its alias, and the copies of both.
  checked_bytes(std::array{markers}, kBytesPerMarker, "the list of markers of " + quote(stream));
}

std::vector<Markers> markers_of(const XdfSource& source, const EventOptions& options) {
  std::vector<Markers> only{{source.name}};
  Markers& list = only.front();
  const int64_t count = std::ssize(source.times);
  if (source.first().is_text()) {
    check_room_for(count, source.name);
    int64_t row = 0;
    for (const XdfStream* stream : source.streams) {
      for (std::string& name : stream->texts()) {
        list.add(row, source.times[row], std::move(name));
        ++row;
      }
    }
    return only;
  }
  std::vector<RawChannel> channels = source.channels();
  drop_measurements(channels, source.name);
  if (source.first().stored.bytes == sizeof(float)) shorten_fractions(channels);
  const StreamClock clock = fit_clock(source.times, source.first().sfreq, HUGE_VAL);
  // Two markers that are sent together say nothing of a rate.
  if (is_line_of_codes(source, channels, count < 20 ? 0 : clock.rate)) {
    std::vector<Markers> lines;
    for (const RawChannel& channel : channels) {
      Markers& line = lines.emplace_back(Markers{channels.size() > 1 ? channel.name : source.name});
      const LineEvents found = read_line(channel.samples, clock.rate, Writer::kProgram, options);
      for (const Event& event : found.timeline.events) {
        const int64_t row = std::llround(event.onset * clock.rate);
        line.add(row, clock.times.at(row), event.name);
      }
    }
    return lines;
  }
  check_room_for(count, source.name);
  for (int64_t row = 0; row < count; ++row) {
    std::vector<std::string> parts;
    for (const RawChannel& channel : channels) {
      if (!std::isnan(channel.samples[row])) parts.push_back(number_text(channel.samples[row]));
    }
    list.add(row, source.times[row], join(parts, "/"));
  }
  return only;
}

/// A recorder stores the chunks of all streams as they come. Returns how many samples of the
/// signal precede a row of `source` in the file, or −1 if the chunks do not take turns there.
int64_t samples_before(const XdfSource& signal, const XdfSource& source, int64_t row) {
  if (signal.streams.size() > 1 || source.streams.size() > 1) return -1;
  using Chunk = XdfStream::Chunk;
  const Chunk& own = std::ranges::upper_bound(source.first().chunks, row, {}, &Chunk::first)[-1];
  const std::vector<Chunk>& chunks = signal.first().chunks;
  const auto next = std::ranges::upper_bound(chunks, own.bytes.data(), {},
                                             [](const Chunk& chunk) { return chunk.bytes.data(); });
  return next == chunks.begin() || next == chunks.end() ? -1 : next->first;
}

LineEvents placed(Markers markers, const Indices& samples, double sfreq, const std::string& file) {
  LineEvents line{.name = markers.source, .is_stream = true};
  for (size_t i = 0; i < samples.size(); ++i) {
    if (samples[i] < 0) continue;
    line.timeline.events.push_back(
        {static_cast<double>(samples[i]) / sfreq, 0, std::move(markers.names[i])});
  }
  const auto so_many = [&](int64_t count) {
    return text(file, ": ", count, " of the ", samples.size(), " markers of ", quote(line.name));
  };
  if (const auto lost = std::ranges::count(samples, SampleFinder::kNoSample); lost > 0)
    note(so_many(lost) + " fall where the signal has no samples, and are dropped");
  if (const auto open = std::ranges::count(samples, SampleFinder::kAmbiguous); open > 0)
    warn(so_many(open) + " have a time that the signal's clock has passed twice, and are dropped");
  return line;
}

void state_doubts(const StreamClock& clock, double uncertainty, double sfreq,
                  const std::string& file) {
  if (uncertainty * sfreq > 1) {
    note(text(file, ": the timestamps are uncertain by ", std::ceil(1e3 * uncertainty),
              " ms, so a marker may be that far from its sample"));
  }
  if (clock.restarts.empty()) return;
  const int64_t at = clock.restarts.front();
  warn(text(file, ": the timestamps step back by ",
            fixed_text(clock.times[at - 1] - clock.times[at], 1), " s at ",
            fixed_text(static_cast<double>(at) / sfreq, 1),
            " s; the later markers are right only if their clock has stepped back too"));
}

}  // namespace

void add_xdf_markers(RawRecording& recording, const std::vector<XdfSource>& sources,
                     const XdfSource& signal, const StreamClock& clock, const RecordingFile& file) {
  const auto is_named = [&](const XdfSource& source) {
    return &source != &signal &&
           std::ranges::any_of(file.options.events.channels,
                               [&](const std::string& name) { return source.is_named(name); });
  };
  const bool is_chosen = std::ranges::any_of(sources, is_named);
  const SampleFinder finder(clock, 1 / recording.sfreq);
  std::vector<LineEvents> lines;
  std::vector<std::string> unused;
  double of_markers = 0;
  for (const XdfSource& source : sources) {
    if (&source == &signal) continue;
    recording.other_lines.insert(recording.other_lines.end(), {source.name, source.first().name});
    if (is_chosen ? !is_named(source) : !holds_markers(source)) {
      if (!is_chosen && (source.first().sfreq == 0 || source.first().is_text()))
        unused.push_back(source.name);
      continue;
    }
    of_markers = std::max(of_markers, source.uncertainty);
    for (Markers& markers : markers_of(source, file.options.events)) {
      const Indices samples = finder.samples_of(markers.times, [&](int64_t i) {
        return samples_before(signal, source, markers.rows[i]);
      });
      lines.push_back(placed(std::move(markers), samples, recording.sfreq, file.name));
    }
  }
  if (!lines.empty())
    state_doubts(clock, clock.uncertainty + signal.uncertainty + of_markers, recording.sfreq,
                 file.name);
  add_line_events(recording, std::move(lines));
  if (unused.empty()) return;
  note(text("no events are read from ", quote(join(unused)),
            ", which seems to hold no markers; data.events.channel chooses the streams of events"));
}

}  // namespace spdnn::internal
