// FIF, as MNE and MEGIN's systems write it: continuous or epoched, whole or split, perhaps gzipped.
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/fif_file.h>
#include <spdnn/readers/internal/gzip.h>

#include <algorithm>
#include <map>
#include <set>

namespace spdnn {
namespace {

using internal::FifFile;

/// A file's tags, and the unpacked bytes that they point into.
struct OpenFif {
  explicit OpenFif(std::string_view bytes)
      : unpacked(internal::is_gzip(bytes) ? internal::gunzip(bytes) : ""),
        tags(internal::parse_fif_tags(internal::is_gzip(bytes) ? unpacked : bytes)) {}
  OpenFif(const OpenFif&) = delete;
  OpenFif& operator=(const OpenFif&) = delete;

  std::string unpacked;
  FifFile tags;
};

int64_t samples_so_far(const RawRecording& recording) {
  return std::ssize(recording.channels.front().samples);
}

void append_channel(RawChannel& channel, const std::vector<double>& samples) {
  channel.samples.insert(channel.samples.end(), samples.begin(), samples.end());
}

/// A skip counts buffers of the size of the next one. Returns the samples skipped before the first.
int64_t append_continuous(RawRecording& recording, const FifFile& part, int64_t file_bytes) {
  const int64_t channels = std::ssize(part.channels);
  int64_t skipped = 0;
  int64_t leading = 0;
  for (const auto& [type, bytes, skips] : part.buffers) {
    skipped = std::min(skipped + skips, int64_t{1} << 31);
    const int64_t count = skips > 0 ? 0 : std::ssize(bytes) / (channels * type.bytes);
    if (count == 0) continue;
    const int64_t had = samples_so_far(recording);
    if (had == 0) leading = std::exchange(skipped, 0) * count;
    const int64_t end = had + skipped * count;
    require(skipped == 0 || end / kMaxCompressionRatio <= file_bytes / channels,
            "it skips more samples than the file could hold");
    checked_bytes(std::array{channels, end + count}, 4 * sizeof(double), "the recording");
    if (std::exchange(skipped, 0) > 0)
      recording.timeline.gaps.insert(recording.timeline.gaps.end(), {had, end});
    for (int64_t i = 0; i < channels; ++i) {
      recording.channels[i].samples.resize(end);
      append_channel(recording.channels[i],
                     decode_samples(bytes, {type, i * type.bytes, 1, channels * type.bytes, count},
                                    part.channels[i].calibration * part.channels[i].range, 0));
    }
  }
  return leading;
}

void append_epochs(RawRecording& recording, const FifFile& part) {
  require(!part.is_truncated, "the file is truncated; copy or save it again");
  const int64_t channels = std::ssize(part.channels);
  const int64_t count = std::ssize(part.events);
  const int64_t length = part.last_sample - part.first_sample + 1;
  require(count > 0, "the file holds no epochs");
  // The values are followed by the three sizes of their array, and the number of those.
  require(part.buffers.size() == 1 && part.buffers[0].skipped == 0 && length > 0 &&
              checked_bytes(std::array{count, channels, length}, part.buffers[0].type.bytes,
                            "the epochs") +
                      16 ==
                  std::ssize(part.buffers[0].bytes) &&
              samples_so_far(recording) == std::ssize(recording.epochs->labels) * length,
          "the epochs do not have the size that the file states: it is damaged");
  const auto& [type, bytes, skips] = part.buffers[0];
  const int64_t row = length * type.bytes;
  for (int64_t i = 0; i < channels; ++i) {
    append_channel(recording.channels[i],
                   decode_samples(bytes, {type, i * row, length, channels * row, count},
                                  part.channels[i].calibration, 0));
  }
  std::map<std::string, std::string> names;
  for (const std::string& entry : split(part.code_names, ';')) {
    const size_t colon = entry.rfind(':');
    if (colon != std::string::npos) names.emplace(entry.substr(colon + 1), entry.substr(0, colon));
  }
  for (const auto& [sample, code] : part.events)
    recording.epochs->labels.push_back(names.emplace(text(code), text(code)).first->second);
}

/// The events of "x_raw.fif" are in "x_raw-eve.fif" or "x-eve.fif". They replace the triggers'.
void add_events_beside(RawRecording& recording, const RecordingFile& file, int64_t first_sample) {
  std::string stem = Path(file.name).filename().string();
  stem.erase(std::min(lowercase(stem).rfind(".fif"), stem.size()));
  std::vector<std::string> stems{stem};
  for (const char* suffix : {"_raw", "-raw", ".raw", "_eeg", "_meg"}) {
    if (stem.ends_with(suffix)) stems.push_back(stem.substr(0, stem.size() - 4));
  }
  for (const std::string& start : stems) {
    for (const char* end : {"-eve.fif", "_eve.fif", "-eve.fif.gz", "_eve.fif.gz"}) {
      const std::string name = start + end;
      if (!file.has_companion || !file.has_companion(name)) continue;
      const std::string bytes = file.companion(name, "");
      const auto events = at_place(name, [&] {
        const OpenFif listed(bytes);
        require(!listed.tags.is_truncated, "the file is truncated; copy or save it again");
        return listed.tags.events;
      });
      std::vector<Event> listed;
      for (const auto& [sample, code] : events) {
        if (code == 0) continue;
        listed.push_back(
            {static_cast<double>(sample - first_sample) / recording.sfreq, 0, text(code)});
      }
      internal::add_listed_events(recording, std::move(listed), name);
      recording.reads_triggers = false;
      recording.event_sources.push_back(name);
      return;
    }
  }
}

void add_fif_annotations(RawRecording& recording, std::vector<Event> annotations,
                         int64_t first_sample) {
  for (Event& event : annotations) {
    // They are stored in float32, so they are put back on the samples.
    const double sample =
        std::round(event.onset * recording.sfreq) - static_cast<double>(first_sample);
    event.onset = sample / recording.sfreq;
    recording.timeline.events.push_back(std::move(event));
  }
}

/// A skip that was saved as zeros may have lost its annotation. No amplifier gives exactly 0 on all
/// channels for a tenth of a second, unless the signal is made up and mostly so.
void add_zero_filled_skips(RawRecording& recording) {
  std::vector<const double*> signals;
  for (const RawChannel& channel : recording.channels) {
    if (!channel.trigger && channel.type != "misc") signals.push_back(channel.samples.data());
  }
  const int64_t length = samples_so_far(recording);
  const auto is_zero = [&](int64_t i) {
    return std::ranges::all_of(signals, [&](const double* values) { return values[i] == 0; });
  };
  Indices ends;
  int64_t zeros = 0;
  for (int64_t first = 0, end = 0; first < length; first = ++end) {
    while (end < length && is_zero(end)) ++end;
    zeros += end - first;
    if (static_cast<double>(end - first) >= std::max(0.1 * recording.sfreq, 10.0))
      ends.insert(ends.end(), {first, end});
  }
  if (signals.size() < 2 || 2 * zeros > length) return;
  recording.timeline.gaps.insert(recording.timeline.gaps.end(), ends.begin(), ends.end());
}

/// The gaps so far are the ends of skips. They are named as MNE names them, unless it has done so.
void mark_skips(RawRecording& recording) {
  constexpr const char* kSkip = "BAD_ACQ_SKIP";
  Timeline& timeline = recording.timeline;
  std::set<double> marked;
  for (const Event& event : timeline.events) {
    if (event.name == kSkip && std::isfinite(event.onset)) marked.insert(event.onset);
  }
  for (size_t i = 0; i + 1 < timeline.gaps.size(); i += 2) {
    const double onset = static_cast<double>(timeline.gaps[i]) / recording.sfreq;
    const double end = static_cast<double>(timeline.gaps[i + 1]) / recording.sfreq;
    if (marked.insert(onset).second) timeline.events.push_back({onset, end - onset, kSkip});
  }
}

RawRecording parse_fif(const RecordingFile& file) {
  const OpenFif first(file.bytes);
  const FifFile& head = first.tags;
  require(!head.is_truncated || head.is_continuous, "the file is truncated; copy or save it again");
  require(head.is_continuous || head.is_epoched,
          head.events.empty() ? "this FIF file holds neither a recording nor epochs"
                              : "this FIF file holds only events; name the recording beside it");
  require(!head.channels.empty() && head.sfreq > 0,
          "the file describes no channels: it is damaged");
  RawRecording recording{.sfreq = head.sfreq};
  for (const FifFile::Channel& channel : head.channels) recording.channels.push_back(channel.about);
  if (head.is_epoched)
    recording.epochs = {
        {}, static_cast<double>(head.first_sample) / head.sfreq, head.highpass, head.lowpass};
  if (head.has_idle_projectors)
    note("the file's projectors have not been applied, and spdnn does not apply them");

  int64_t first_sample = head.first_sample;
  const auto append = [&](const FifFile& part, std::string_view bytes) {
    require(part.channels.size() == head.channels.size() && part.is_epoched == head.is_epoched,
            "it does not continue the file before it");
    if (part.is_epoched) return append_epochs(recording, part);
    first_sample += append_continuous(recording, part, std::ssize(bytes));
    if (part.is_truncated) warn(file.name + " is truncated; the samples that it holds are read");
  };
  append(head, file.bytes);
  std::set<std::string> seen{Path(file.name).filename().string()};
  for (std::string name = head.next_file; !name.empty();) {
    name.erase(0, name.find_last_of("/\\") + 1);
    require(seen.insert(name).second, "its parts name each other in a circle");
    require(file.has_companion && file.has_companion(name), "it continues in ", quote(name),
            ", which is missing; the parts of a split file must keep their names");
    const std::string bytes = file.companion(name, "");
    name = at_place(name, [&] {
      const OpenFif part(bytes);
      append(part.tags, bytes);
      return part.tags.next_file;
    });
  }
  if (head.is_epoched) return recording;
  add_fif_annotations(recording, head.annotations, first_sample);
  add_zero_filled_skips(recording);
  mark_skips(recording);
  if (!head.annotations.empty()) recording.event_sources.emplace_back("annotations");
  if (file.options.events.channels.empty()) add_events_beside(recording, file, first_sample);
  return recording;
}

/// What comes before the samples, without its views into the bytes; nothing if the file is damaged.
std::optional<FifFile> fif_outline(const Path& path) {
  for (const int64_t size : {int64_t{1} << 18, int64_t{1} << 26, memory_limit() / 8}) {
    std::string start = read_prefix(path, size);
    if (internal::is_gzip(start)) start = internal::inflate_start(start, size);
    try {
      FifFile outline = internal::parse_fif_tags(start);
      const bool is_enough =
          outline.is_epoched || !outline.buffers.empty() || !outline.is_truncated;
      outline.buffers.clear();
      if (is_enough) return outline;
      if (std::ssize(start) < size) break;
    } catch (const InputError&) {
      break;
    }
  }
  return std::nullopt;
}

/// Later parts of epochs do not say what they are, but are named "x-epo-1.fif" or
/// "x_split-02_epo.fif".
bool is_fif_part(const Path& path) {
  const std::optional<FifFile> outline = fif_outline(path);
  if (!outline) return false;
  if (!outline->is_epoched) return outline->continues_another || !outline->is_continuous;
  const std::string name = path.filename().string();
  const size_t split_at = name.find("_split-");
  if (split_at != std::string::npos)
    return parse_integer(name.substr(split_at + 7, 2)).value_or(1) > 1;
  const size_t dash = name.rfind('-');
  const size_t dot = name.find('.', dash);
  return dot != std::string::npos && parse_integer(name.substr(dash + 1, dot - dash - 1)) &&
         name.substr(0, dash).ends_with("epo") &&
         std::filesystem::exists(path.parent_path() / (name.substr(0, dash) + name.substr(dot)));
}

std::vector<std::string> fif_bad_channels(const Path& path) {
  std::vector<std::string> bad;
  for (const FifFile::Channel& channel : fif_outline(path).value_or(FifFile()).channels) {
    if (channel.about.bad) bad.push_back(channel.about.name);
  }
  return bad;
}

}  // namespace

FileFormat fif_format() {
  return {.name = "FIF",
          .extensions = {".fif", ".fif.gz"},
          .parse = parse_fif,
          .states_units = true,
          .holds_epochs =
              [](const Path& path) { return fif_outline(path).value_or(FifFile()).is_epoched; },
          .is_part = is_fif_part,
          .bad_channels = fif_bad_channels};
}

}  // namespace spdnn
