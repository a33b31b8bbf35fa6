#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/format.h>
#include <spdnn/io/internal/unused_keys.h>
#include <spdnn/io/recording.h>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

/// Only files beside the header are read. Renamed recordings still name their old files inside.
std::string read_companion(const Path& header, const std::string& name, const char* extension) {
  const Path named = header.parent_path() / name.substr(name.find_last_of("/\\") + 1);
  const Path renamed = Path(header).replace_extension(extension);
  std::error_code ignored;
  const bool use_renamed = !fs::is_regular_file(named, ignored) && fs::exists(renamed);
  return read_file(use_renamed ? renamed : named, memory_limit());
}

Timeline timeline_of_arrays(const Variables& variables, double sfreq, int64_t first_index) {
  Timeline timeline;
  if (const auto* file = dynamic_cast<const Hdf5Reader*>(&variables.source());
      file != nullptr && stamped_kind(*file) == "recording") {
    return {file->read_events("events"), to_indices(file->read("gaps").numbers)};
  }
  const Names onsets = variables.find_names("onsets").value_or(Names());
  const Names names = variables.find_names("y").value_or(Names());
  require(onsets.size() == names.size(), "there are ", onsets.size(), " onsets for ", names.size(),
          " labels; name both with data.variables.onsets and data.variables.y");
  const auto first = static_cast<double>(first_index);
  for (size_t i = 0; i < onsets.size(); ++i) {
    const std::optional<int64_t> sample = parse_integer(onsets[i]);
    require(sample.has_value(), "onsets must be sample numbers, not ", quote(onsets[i]));
    timeline.events.push_back({(static_cast<double>(*sample) - first) / sfreq, 0,
                               names[i].empty() ? "unlabelled" : names[i]});
  }
  return timeline;
}

RawRecording recording_of_arrays(const Variables& variables, int64_t first_index) {
  const Array stored = variables.get("signal");
  require(!stored.is_text() && stored.shape.size() == 2,
          "signal must be a channels x samples array");
  const Tensor signal = stored.shape[0] > stored.shape[1] ? stored.numbers.t() : stored.numbers;
  RawRecording recording{{}, variables.sfreq()};
  require(recording.sfreq > 0,
          "the sampling rate is unknown; set data.sfreq or data.variables.sfreq");
  const Names names = variables.channels();
  require(names.empty() || std::ssize(names) == signal.size(0), "channels has ", names.size(),
          " names, but the signal has ", signal.size(0), " channels");
  const Names units = variables.find_names("units").value_or(Names());
  for (int64_t i = 0; i < signal.size(0); ++i) {
    const std::string name = names.empty() ? text(i) : names[i];
    // What `write_recording` stored is in volts already.
    const std::string unit = std::ssize(units) == signal.size(0) ? units[i] : "";
    recording.channels.push_back(
        {name, volts_per(unit) ? "V" : unit, to_doubles(signal[i]), is_trigger_name(name)});
  }
  recording.timeline = timeline_of_arrays(variables, recording.sfreq, first_index);
  return recording;
}

/// EEG in volts stays far below 0.1, and in microvolts far above.
void convert_unitless_channels(RawRecording& recording, std::optional<double> volts) {
  const auto unitless = [](const RawChannel& channel) {
    return channel.unit.empty() && !channel.trigger;
  };
  if (!volts) {
    volts = 1;
    for (const RawChannel& channel : recording.channels) {
      if (unitless(channel) &&
          std::ranges::any_of(channel.samples, [](double v) { return std::abs(v) > 0.1; }))
        volts = 1e-6;
    }
    if (volts != 1)
      note(
          "the file gives no unit, so its values are taken as microvolts; data.volts_per_unit "
          "changes that");
  }
  for (RawChannel& channel : recording.channels) {
    if (!unitless(channel)) continue;
    for (double& value : channel.samples) value *= *volts;
    channel.unit = "V";
  }
}

RawRecording parse_recording(const Path& path, const FileFormat& format,
                             const ReadOptions& options) {
  RawRecording recording = format.open
                               ? recording_of_arrays(Variables(path, options), format.first_index)
                               : format.parse({read_file(path, memory_limit() / 8), path.string(),
                                               std::bind_front(read_companion, path), options.csv,
                                               options.sfreq.value_or(0)});
  const auto any_channel = [&](const auto& property) {
    return std::ranges::any_of(recording.channels, [&](const RawChannel& channel) {
      return !channel.trigger && property(channel.unit);
    });
  };
  // A header that gives some channels a voltage means the others to be something else.
  const bool takes_key =
      any_channel([](const std::string& unit) { return unit.empty(); }) &&
      (!format.states_units || (options.as_in_format != 1 && !any_channel([](const auto& unit) {
                                  return volts_per(unit).has_value();
                                })));
  if (takes_key && (!format.states_units || options.volts_per_unit))
    convert_unitless_channels(recording, options.volts_per_unit);
  if (!takes_key && options.volts_per_unit && !options.as_in_format)
    warn("data.volts_per_unit has no effect on files that state their own units");
  return recording;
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

void add_trigger_events(Recording& recording, const Tensor& codes) {
  const Indices rises = to_indices(at::nonzero(codes.diff() > 0) + 1);
  const std::vector<double> values = to_doubles(take_rows(codes, rises));
  for (size_t i = 0; i < rises.size(); ++i) {
    recording.timeline.events.push_back(
        {static_cast<double>(rises[i]) / recording.sfreq, 0, number_text(values[i])});
  }
}

/// Sorts, and drops what repeats or lies outside the samples.
void tidy_timeline(Timeline& timeline, int64_t samples, double sfreq) {
  const double end = static_cast<double>(samples) / sfreq;
  std::erase_if(timeline.events, [&](const Event& event) {
    return !(event.onset <= end && event.onset + std::max(event.duration, 0.0) >= 0);
  });
  for (Event& event : timeline.events)
    event.duration = event.duration > 0 ? std::min(event.duration, end - event.onset) : 0;
  std::ranges::stable_sort(timeline.events, {}, &Event::onset);
  timeline.events.erase(std::unique(timeline.events.begin(), timeline.events.end()),
                        timeline.events.end());
  std::erase_if(timeline.gaps, [&](int64_t sample) { return sample <= 0 || sample >= samples; });
  std::ranges::sort(timeline.gaps);
}

Recording assemble(RawRecording raw, bool events_from_triggers) {
  int64_t length = 0;
  std::map<std::string, int64_t> uses;
  for (const RawChannel& channel : raw.channels) {
    length = std::max(length, std::ssize(channel.samples));
    ++uses[channel.name];
  }
  require(length > 0, "the file holds no samples");
  require(raw.sfreq > 1e-6 && raw.sfreq < 1e9, "the sampling rate is ", raw.sfreq,
          " Hz: the header is damaged");
  const Indices shape{std::ssize(raw.channels), length};
  checked_bytes(shape, 3 * sizeof(double), "the recording");

  Recording recording{.signal = at::empty(shape, at::kDouble),
                      .sfreq = raw.sfreq,
                      .timeline = std::move(raw.timeline)};
  std::map<std::string, int64_t> seen;
  for (RawChannel& channel : raw.channels) {
    const Tensor row = recording.signal[std::ssize(recording.channels)];
    const Tensor samples =
        at::from_blob(channel.samples.data(), {std::ssize(channel.samples)}, at::kDouble);
    row.copy_(samples.size(0) == length ? samples : upsampled(samples, length, channel.trigger));
    recording.channels.push_back(
        uses[channel.name] > 1 ? text(channel.name, "-", seen[channel.name]++) : channel.name);
    recording.units.push_back(channel.unit);
    if (channel.trigger) recording.triggers.push_back(recording.channels.back());
    if (channel.trigger && events_from_triggers)
      add_trigger_events(recording,
                         channel.code_bits > 0 ? row.remainder(1 << channel.code_bits) : row);
  }
  return recording;
}

}  // namespace

Trials Recording::as_trials() const {
  const auto is_voltage = [](const std::string& unit) { return volts_per(unit).has_value(); };
  const bool has_units = std::ranges::any_of(units, is_voltage);
  Indices kept;
  Names left_out;
  for (int64_t i = 0; i < std::ssize(channels); ++i) {
    if (std::ranges::count(triggers, channels[i]) > 0) continue;
    if (has_units && !is_voltage(units[i])) {
      left_out.push_back(channels[i]);
    } else {
      kept.push_back(i);
    }
  }
  if (!left_out.empty())
    note("leaving out the channels that are not in volts: " + quote(join(left_out)));
  Trials trials((kept.size() == channels.size() ? signal : take_rows(signal, kept)).unsqueeze(0),
                Space::kRecording);
  trials.channels = take(channels, kept);
  trials.sfreq = sfreq;
  trials.timeline = timeline;
  return trials;
}

bool is_recording(const Path& path, const ReadOptions& options) {
  return !format_of(path).open ||
         at_place(path.string(), [&] { return Variables(path, options).is_recording(); });
}

Recording read_recording(const Path& path, const ReadOptions& options) {
  const FileFormat& format = format_of(path);
  Recording recording = at_place(path.string(), [&] {
    return assemble(parse_recording(path, format, options), format.kind != FileKind::kHdf5);
  });
  const std::string stem = path.stem().string();
  const Path sidecar = path.parent_path() / (stem.substr(0, stem.rfind('_')) + "_events.tsv");
  if (stem.ends_with("eeg") && fs::exists(sidecar)) {
    const std::string bytes = read_file(sidecar, memory_limit() / 8);
    recording.timeline.events =
        at_place(sidecar.string(), [&] { return parse_event_table(bytes); });
  }
  internal::warn_if_overruled(options, {recording.channels, recording.sfreq});
  tidy_timeline(recording.timeline, recording.signal.size(1), recording.sfreq);
  return recording;
}

void write_recording(const Path& path, const Recording& recording) {
  Hdf5Writer file;
  stamp_format(file, "recording");
  file.write("signal", recording.signal);
  file.write("channels", recording.channels);
  file.write("units", recording.units);
  file.write("sfreq", at::scalar_tensor(recording.sfreq, at::kDouble));
  file.write("events", recording.timeline.events, recording.sfreq);
  file.write("gaps", index_tensor(recording.timeline.gaps));
  file.save(path);
}

}  // namespace spdnn
