#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/io/archive.h>
#include <spdnn/readers/internal/array_recording.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/bids_events.h>
#include <spdnn/readers/internal/channel_facts.h>
#include <spdnn/readers/internal/companions.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/reading_failure.h>
#include <spdnn/readers/internal/signal_file.h>

namespace spdnn {
namespace {

RawRecording parse_recording(const Path& path, const FileFormat& format,
                             const ReadOptions& options) {
  const bool as_arrays = internal::is_read_as_arrays(path, format, options);
  // A format of arrays opens the file itself.
  const std::string bytes = format.open ? "" : read_file(path, memory_limit() / 8);
  const RecordingFile file{bytes,
                           path.string(),
                           std::bind_front(internal::read_companion, path),
                           options.csv,
                           options.sfreq.value_or(0),
                           options.channels,
                           options.recording,
                           std::bind_front(internal::has_companion, path),
                           options.as_in_format == 1,
                           options.as_in_format.value_or(internal::kReadingRules) <= 2,
                           options.volts_per_unit.has_value()};
  return as_arrays
             ? internal::recording_of_arrays(Variables(path, options), file, format.first_index)
             : format.parse(file);
}

void settle_events(RawRecording& recording, const Path& path, const FileFormat& format,
                   const ReadOptions& options) {
  const EventOptions& keys = options.recording.events;
  if (recording.epochs ||
      (keys.channels.empty() && internal::take_bids_events(recording, path, options)))
    return;
  if (recording.event_sources.empty() && !recording.timeline.events.empty())
    recording.event_sources = {"the file's list"};
  if (format.is_table || (!recording.reads_triggers && keys.channels.empty())) return;
  // Stored events were read from the triggers once already.
  if (!recording.reads_triggers) {
    recording.timeline.events.clear();
    recording.timeline.aliases.clear();
    recording.event_sources.clear();
  }
  internal::add_trigger_events(recording, keys);
}

/// Many of them show a list that belongs to another version of the recording.
void note_events_outside(const RawRecording& recording, const Path& path) {
  const double seconds =
      static_cast<double>(internal::longest_channel(recording)) / recording.sfreq;
  const std::vector<Event>& events = recording.timeline.events;
  const auto outside = std::ranges::count_if(
      events, [&](const Event& event) { return !internal::lies_within(event, seconds); });
  if (outside == 0) return;
  note(text(path.string(), ": ", outside, " of the ", events.size(), " events from ",
            join(recording.event_sources), " fall where it has no samples, and are dropped"));
}

/// Band-limited interpolation by zero-padding the spectrum; a trigger holds each value instead.
Tensor upsampled(const Tensor& samples, int64_t length, bool hold) {
  const int64_t count = samples.size(0);
  if (hold) return samples.index_select(0, (at::arange(length) * count).floor_divide(length));
  const Tensor spectrum = at::fft_rfft(samples);
  if (count % 2 == 0) spectrum[count / 2] *= 0.5;  // It stood for both signs of its frequency.
  return at::fft_irfft(spectrum, length) *
         (static_cast<double>(length) / static_cast<double>(count));
}

Recording assemble(RawRecording raw) {
  const int64_t length = internal::longest_channel(raw);
  std::map<std::string, int64_t> uses;
  for (const RawChannel& channel : raw.channels) ++uses[channel.name];
  const Indices shape{std::ssize(raw.channels), length};
  checked_bytes(shape, 3 * sizeof(double), "the recording");

  Recording recording{.signal = at::empty(shape, at::kDouble),
                      .sfreq = raw.sfreq,
                      .timeline = std::move(raw.timeline),
                      .sources = {raw.dialect, raw.sfreq_source, "", raw.event_sources}};
  std::map<std::string, int64_t> seen;
  for (RawChannel& channel : raw.channels) {
    const Tensor row = recording.signal[std::ssize(recording.channels)];
    const Tensor samples =
        at::from_blob(channel.samples.data(), {std::ssize(channel.samples)}, at::kDouble);
    row.copy_(samples.size(0) == length ? samples
                                        : upsampled(samples, length, channel.type == "stim"));
    recording.channels.push_back(
        uses[channel.name] > 1 ? text(channel.name, "-", seen[channel.name]++) : channel.name);
    recording.units.push_back(channel.unit);
    recording.types.push_back(channel.type);
    if (channel.type == "stim") recording.triggers.push_back(recording.channels.back());
    if (channel.bad) recording.bad.push_back(recording.channels.back());
    channel.samples = std::vector<double>();
  }
  internal::tidy_timeline(recording.timeline, length, recording.sfreq);
  return recording;
}

std::pair<Recording, std::optional<RawEpochs>> read_signals(const Path& path,
                                                            const ReadOptions& options) {
  const FileFormat& format = format_of(path);
  const std::vector<RawChannel> described = internal::bids_channels(path, options);
  return internal::while_reading(path, [&] {
    RawRecording raw = parse_recording(path, format, options);
    require(std::ranges::any_of(raw.channels,
                                [](const RawChannel& channel) { return !channel.samples.empty(); }),
            "the file holds no samples");
    require(raw.sfreq > 1e-6 && raw.sfreq < 1e9, "the sampling rate is ", raw.sfreq,
            " Hz: the header is damaged");
    if (options.as_in_format != 1) internal::read_misspelt_units(raw);
    internal::settle_types(raw, format, described);
    internal::add_marked_gaps(raw);  // The file's own events may be replaced.
    settle_events(raw, path, format, options);
    internal::add_marked_gaps(raw);
    if (!format.states_units && !options.as_in_format) internal::warn_about_other_looks(raw);
    const std::string unit = internal::settle_units(raw, format, described, options);
    Montage read{{}, raw.sfreq};
    for (const RawChannel& channel : raw.channels) read.channels.push_back(channel.name);
    internal::warn_if_overruled(options, read);
    note_events_outside(raw, path);
    std::optional<RawEpochs> epochs = std::move(raw.epochs);
    Recording recording = assemble(std::move(raw));
    recording.sources.unit = unit;
    return std::pair(std::move(recording), std::move(epochs));
  });
}

/// Whether other channels have a voltage, and this one has not.
bool has_other_unit(const Recording& recording, size_t channel) {
  const auto is_voltage = [](const std::string& unit) { return volts_per(unit).has_value(); };
  return channel < recording.units.size() && !is_voltage(recording.units[channel]) &&
         std::ranges::any_of(recording.units, is_voltage);
}

Names channels_in_format_1(const Recording& recording) {
  Names kept;
  for (size_t i = 0; i < recording.channels.size(); ++i) {
    if (!is_trigger_name(recording.channels[i]) && !has_other_unit(recording, i))
      kept.push_back(recording.channels[i]);
  }
  return kept;
}

/// `x` has all the recording's channels.
Trials trials_of(const Recording& recording, const Tensor& x, Space space) {
  Trials trials(x, space);
  trials.channels = recording.channels;
  trials.sfreq = recording.sfreq;
  Names types = recording.types;
  for (size_t i = types.size(); i < recording.channels.size(); ++i) {
    const std::string& name = recording.channels[i];
    const bool is_other = has_other_unit(recording, i);
    types.push_back(std::ranges::count(recording.triggers, name) > 0 ? "stim"
                    : is_other ? "misc"
                               : internal::type_by_name(name));
  }
  return internal::with_brain_channels(std::move(trials), types, recording.bad);
}

Trials trials_of_file(const Recording& recording, const std::optional<RawEpochs>& epochs,
                      const ReadOptions& options) {
  if (!epochs && options.as_in_format == 1)
    return internal::with_restored(recording.as_trials(), channels_in_format_1(recording));
  if (!epochs) return recording.as_trials();
  const Tensor x = recording.signal.unflatten(1, {std::ssize(epochs->labels), -1}).transpose(0, 1);
  Trials trials = trials_of(recording, x.contiguous(), Space::kSignals);
  trials.origin = {.highpass = epochs->highpass,
                   .lowpass = epochs->lowpass,
                   .start = epochs->start,
                   .labels_are_events = true};
  if (std::ranges::count(epochs->labels, "") == trials.size()) return trials;
  trials.labels = epochs->labels;
  std::ranges::replace(trials.labels, "", "unlabelled");
  return trials;
}

}  // namespace

Trials Recording::as_trials() const {
  Trials trials = trials_of(*this, signal.unsqueeze(0), Space::kRecording);
  trials.timeline = timeline;
  return trials;
}

bool is_recording(const Path& path, const ReadOptions& options) {
  const FileFormat& format = format_of(path);
  return internal::while_reading(path, [&] {
    if (internal::is_read_as_arrays(path, format, options))
      return Variables(path, options).is_recording();
    return !format.holds_epochs || !format.holds_epochs(path);
  });
}

Recording read_recording(const Path& path, const ReadOptions& options) {
  auto [recording, epochs] = read_signals(path, options);
  require(!epochs, path.string(), ": this file holds epochs, not a continuous recording");
  return std::move(recording);
}

Trials internal::read_signal_file(const Path& path, const ReadOptions& options) {
  const auto read = read_signals(path, options);
  return while_reading(path, [&] { return trials_of_file(read.first, read.second, options); });
}

void internal::warn_if_overruled(const ReadOptions& options, const Montage& read) {
  if (options.sfreq && std::abs(*options.sfreq - read.sfreq) > 1e-9 * read.sfreq) {
    warn(text("data.sfreq is ", *options.sfreq, ", but it has no effect on a file that states its ",
              "own rate, here ", read.sfreq, " Hz"));
  }
  // Of the columns of a table that the key names, some are no channels.
  const bool is_subset =
      read.channels.size() < options.channels.size() &&
      std::ranges::all_of(
          read.channels,
          [&](const std::string& name) { return std::ranges::count(options.channels, name) > 0; });
  if (!options.channels.empty() && !is_subset && options.channels != read.channels) {
    warn(
        "data.channels has no effect on a file that names its own channels; the step `pick` "
        "chooses among them");
  }
}

void write_recording(const Path& path, const Recording& recording) {
  Hdf5Writer file;
  stamp_format(file, "recording");
  file.write("signal", recording.signal);
  file.write("channels", recording.channels);
  file.write("units", recording.units);
  if (!recording.types.empty()) file.write("channel_types", recording.types);
  if (!recording.bad.empty()) file.write("bad_channels", recording.bad);
  file.write("sfreq", at::scalar_tensor(recording.sfreq, at::kDouble));
  file.write("events", recording.timeline.events, recording.sfreq);
  file.write("gaps", index_tensor(recording.timeline.gaps));
  if (!recording.timeline.rests.empty())
    file.write("rests", recording.timeline.rests, recording.sfreq);
  if (!recording.timeline.aliases.empty())
    file.write("aliases", recording.timeline.aliases, recording.sfreq);
  if (!recording.timeline.runs.empty()) file.write("runs", index_tensor(recording.timeline.runs));
  file.save(path);
}

}  // namespace spdnn
