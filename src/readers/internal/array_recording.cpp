#include <spdnn/common/internal/channel_types.h>
#include <spdnn/io/archive.h>
#include <spdnn/readers/internal/array_recording.h>
#include <spdnn/readers/internal/event_sources.h>
#include <spdnn/readers/internal/mat_file.h>
#include <spdnn/readers/internal/mat_recordings.h>

namespace spdnn::internal {
namespace {

Timeline stored_timeline(const Hdf5Reader& file) {
  Timeline timeline{file.read_events("events"), to_indices(file.read("gaps").numbers)};
  if (file.contains("rests")) timeline.rests = file.read_events("rests");
  if (file.contains("aliases")) timeline.aliases = file.read_events("aliases");
  if (file.contains("runs")) timeline.runs = to_indices(file.read("runs").numbers);
  return timeline;
}

/// The variable with a code for each of the samples, if there is one.
std::string code_vector(const Variables& variables, int64_t samples) {
  if (!variables.locate("onsets").empty()) return "";
  for (const char* role : {"y", "codes"}) {
    const std::string name = variables.locate(role);
    if (!name.empty() && c10::multiply_integers(variables.source().dimensions(name)) == samples)
      return name;
  }
  return "";
}

std::vector<Event> listed_events(const Variables& variables, double sfreq, int64_t first_index) {
  const Names onsets = variables.find_names("onsets").value_or(Names());
  const Names names = variables.find_names("y").value_or(Names());
  require(onsets.size() == names.size(), "there are ", onsets.size(), " onsets for ", names.size(),
          " labels; name both with data.variables.onsets and data.variables.y, or give y one code "
          "per sample");
  std::vector<Event> events;
  for (size_t i = 0; i < onsets.size(); ++i) {
    const std::optional<int64_t> sample = parse_integer(onsets[i]);
    require(sample.has_value(), "onsets must be sample numbers, not ", quote(onsets[i]));
    events.push_back({(static_cast<double>(*sample) - static_cast<double>(first_index)) / sfreq, 0,
                      names[i].empty() ? "unlabelled" : names[i]});
  }
  return events;
}

void add_array_events(RawRecording& recording, const Variables& variables,
                      const RecordingFile& file, int64_t first_index) {
  if (const auto* stored = dynamic_cast<const Hdf5Reader*>(&variables.source());
      stored != nullptr && stamped_kind(*stored) == "recording") {
    recording.timeline = stored_timeline(*stored);
    recording.reads_triggers = false;
    return;
  }
  const std::string name = code_vector(variables, std::ssize(recording.channels.front().samples));
  if (name.empty()) {
    recording.timeline.events = listed_events(variables, recording.sfreq, first_index);
    recording.reads_triggers =
        variables.kind() != FileKind::kHdf5 || recording.timeline.events.empty();
    return;
  }
  const Array codes = variables.source().read(name);
  require(!codes.is_text(), quote(name),
          " holds text; give each sample a number, with 0 for no event");
  LineEvents line =
      read_line(to_doubles(codes.numbers), recording.sfreq, Writer::kProgram, file.options.events);
  line.name = name;
  add_line_events(recording, {line});
  recording.reads_triggers = false;
}

}  // namespace

bool is_read_as_arrays(const Path& path, const FileFormat& format, const ReadOptions& options) {
  if (!format.open || !format.parse) return format.open != nullptr;
  return std::ranges::any_of(options.variables, [&](const auto& variable) {
    const auto& [role, name] = variable;
    return (role == "X" || role == "signal" || role == "y") && name != role &&
           format.open(path)->contains(name);
  });
}

RawRecording recording_of_arrays(const Variables& variables, const RecordingFile& file,
                                 int64_t first_index) {
  if (holds_bnci_runs(variables.source()))
    return bnci_recording(load_mat_values(file.name, bnci_fields()), file);
  const Array stored = variables.get(
      variables.locate("signal").empty() && variables.is_recording() ? "X" : "signal");
  require(!stored.is_text() && stored.shape.size() == 2 && stored.numbers.numel() > 0,
          "signal must be a channels x samples array");
  const Tensor signal = stored.shape[0] > stored.shape[1] ? stored.numbers.t() : stored.numbers;
  RawRecording recording{{}, variables.sfreq()};
  require(recording.sfreq > 0,
          "the sampling rate is unknown; set data.sfreq or data.variables.sfreq");
  if (variables.locate("sfreq").empty()) recording.sfreq_source = "data.sfreq";
  const Names names = variables.channels();
  require(names.empty() || std::ssize(names) == signal.size(0), "channels has ", names.size(),
          " names, but the signal has ", signal.size(0), " channels");
  const auto per_channel = [&](const char* role) {
    const Names values = variables.find_names(role).value_or(Names());
    return std::ssize(values) == signal.size(0) ? values : Names(signal.size(0));
  };
  const Names units = per_channel("units");
  const Names types = per_channel("channel_types");
  const Names bad = variables.find_names("bad_channels").value_or(Names());
  recording.types_are_final = !types.front().empty();
  for (int64_t i = 0; i < signal.size(0); ++i) {
    const std::string name = names.empty() ? text(i) : names[i];
    // What `write_recording` stored is in volts already.
    recording.channels.push_back({.name = name,
                                  .unit = volts_per(units[i]) ? "V" : units[i],
                                  .samples = to_doubles(signal[i]),
                                  .trigger = is_trigger_name(name),
                                  .type = types[i].empty() ? "" : stated_type(types[i]),
                                  .bad = std::ranges::count(bad, name) > 0});
  }
  add_array_events(recording, variables, file, first_index);
  return recording;
}

}  // namespace spdnn::internal
