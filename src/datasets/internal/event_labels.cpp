#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/internal/event_labels.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/text_tables.h>
#include <spdnn/readers/variables.h>
#include <spdnn/signal/internal/event_matching.h>

#include <set>

namespace spdnn::internal {
namespace {

/// Beside the recording, or else one folder up, since archives unpack into folders of their own.
Path label_file(const Trials& recording, const Path& path, std::string name) {
  for (const auto& [field, value] : {std::pair{"{stem}", stem_of(path)},
                                     {"{subject}", recording.group("subject", 0)},
                                     {"{session}", recording.group("session", 0)},
                                     {"{run}", recording.group("run", 0)}}) {
    if (const size_t at = name.find(field); at != std::string::npos)
      name.replace(at, std::strlen(field), value);
  }
  Path beside = path.parent_path() / name;
  Path above = path.parent_path() / ".." / name;
  return std::filesystem::exists(beside) || !std::filesystem::exists(above) ? beside : above;
}

Names read_labels(const Path& file, const DataSource& source, size_t expected) {
  const std::string& variable = source.event_labels.variable;
  const FileFormat& format = format_of(file);
  return at_place(file.string(), [&] {
    if (format.is_table)
      return parse_label_table(read_file(file, memory_limit() / 8), variable, expected,
                               {source.reading.recording.encoding});
    require(format.open != nullptr,
            "labels come from a text table, or from a MATLAB, NumPy or HDF5 file");
    const Variables variables(file, {{{"y", variable}}});
    const bool is_one_array = format.kind == FileKind::kNpy && variables.locate("y").empty();
    return variables.find_names(is_one_array ? "X" : "y").value_or(Names());
  });
}

void rename_events(Trials& recording, const Path& path, const DataSource& source) {
  const EventLabels& labels = source.event_labels;
  std::vector<Event*> events;
  if (labels.events.empty()) return;
  const Names present = names_of(recording.timeline.events);
  std::set<std::string> meant;
  for (const std::string& written : labels.events) {
    for (const std::string& name : meant_events(written, present)) meant.insert(name);
  }
  for (Event& event : recording.timeline.events) {
    if (meant.contains(event.name)) events.push_back(&event);
  }
  if (events.empty()) return;
  const Path file = label_file(recording, path, labels.file);
  if (labels.optional && !std::filesystem::exists(file))
    return note(
        text(file.string(), " is missing, so ", path.filename().string(), " keeps its own labels"));
  require(std::filesystem::exists(file), file.string(),
          ": no such file; data.event_labels expects the labels of ", path.filename().string(),
          " there");
  const Names names = read_labels(file, source, events.size());
  require(names.size() == events.size(), file.string(), ": ", names.size(), " labels for the ",
          events.size(), " events of ", path.filename().string());
  std::set<double> onsets;
  for (size_t i = 0; i < names.size(); ++i) {
    events[i]->name = names[i].empty() ? "unlabelled" : names[i];
    onsets.insert(events[i]->onset);
  }
  std::erase_if(recording.timeline.aliases,
                [&](const Event& alias) { return onsets.contains(alias.onset); });
}

}  // namespace

void apply_event_labels(Trials& recording, const Path& path, const DataSource& source) {
  rename_events(recording, path, source);
  const std::vector<Event>& events = recording.timeline.events;
  const auto unlabelled = std::ranges::count(events, "unlabelled", &Event::name);
  if (unlabelled == 0) return;
  note(text(path.string(), ": ", unlabelled, " of its ", events.size(),
            " events have no label; data.event_labels reads labels from another file"));
}

}  // namespace spdnn::internal
