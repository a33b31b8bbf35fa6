#include <spdnn/common/log.h>
#include <spdnn/datasets/internal/unused_keys.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/recording.h>

namespace spdnn::internal {

void warn_about_unused_keys(const DataSource& source, const std::vector<DataFile>& files) {
  const ReadOptions& options = source.reading;
  const auto unless_some_file = [&](bool given, const char* key, const char* reason,
                                    const std::function<bool(const DataFile&)>& uses) {
    if (given && std::ranges::none_of(files, uses))
      warn(text("data.", key, " has no effect, because ", reason));
  };
  const auto is_csv = [](const DataFile& file) { return format_of(file.path).is_table; };
  const auto is_dataset = [&](const DataFile& file) { return !is_recording(file.path, options); };
  const auto holds_arrays = [](const DataFile& file) {
    return format_of(file.path).open != nullptr;
  };

  const CsvOptions& csv = options.csv;
  unless_some_file(csv.marker != "auto" || csv.time != "auto" || !csv.ignore.empty() ||
                       csv.delimiter != 0 || csv.decimal != 0 || !csv.columns.empty(),
                   "csv", "no file is a CSV table", is_csv);
  unless_some_file(std::ranges::any_of(options.variables,
                                       [](const auto& role) { return role.first != role.second; }),
                   "variables", "no file holds arrays", holds_arrays);
  constexpr const char* kNoDataset = "every file is a continuous recording";
  unless_some_file(options.trial_axis != TrialAxis::kAuto, "trial_axis", kNoDataset, is_dataset);
  unless_some_file(
      !options.axes.empty(), "axes", "no file holds arrays of trials",
      [&](const DataFile& file) { return !format_of(file.path).parse && is_dataset(file); });
  unless_some_file(options.kind.has_value(), "kind", kNoDataset, is_dataset);
  unless_some_file(!options.rating_columns.empty(), "ratings", kNoDataset, is_dataset);
  unless_some_file(!source.event_labels.file.empty(), "event_labels",
                   "no file is a continuous recording", std::not_fn(is_dataset));
  const EventOptions& events = options.recording.events;
  unless_some_file(!events.channels.empty() || events.mask || events.shortest, "events",
                   "no file is a continuous recording", std::not_fn(is_dataset));
  unless_some_file(
      !events.columns.empty(), "events.column", "no file has a BIDS events.tsv",
      [](const DataFile& file) { return bids_sidecar(file.path, "events").has_value(); });
  const auto is_xdf = [](const DataFile& file) { return format_of(file.path).name == "XDF"; };
  unless_some_file(!options.recording.stream.empty(), "stream", "no file is an XDF file", is_xdf);
  unless_some_file(options.recording.shortest_gap != RecordingOptions().shortest_gap,
                   "shortest_gap", "no file has timestamps",
                   [&](const DataFile& file) { return is_csv(file) || is_xdf(file); });
  unless_some_file(!options.recording.encoding.empty() && source.event_labels.file.empty(),
                   "encoding", "every file holds arrays", std::not_fn(holds_arrays));
  unless_some_file(!source.session_order.empty(), "session_order", "no file's path gives a session",
                   [](const DataFile& file) { return file.groups.contains("session"); });
  // The search of a folder says so itself.
  unless_some_file(
      source.pattern.find('{') != std::string::npos && !std::filesystem::is_directory(source.path),
      "pattern", "no file's name matches it",
      [](const DataFile& file) { return !file.groups.empty(); });
}

}  // namespace spdnn::internal
