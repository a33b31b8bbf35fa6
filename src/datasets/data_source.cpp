#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/common/progress.h>
#include <spdnn/data/internal/file_channels.h>
#include <spdnn/datasets/data_source.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/unused_keys.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/readers/internal/reading_failure.h>

namespace spdnn {
namespace {

Trials selected(Trials trials, const std::map<std::string, Names>& select) {
  for (const auto& [name, wanted] : select) {
    if (wanted.empty()) continue;
    const Names& values = name == "class" ? trials.labels : trials.groups[name];
    require(!values.empty(), "data.select.", name, ": the data has no ", name);
    const Names present = distinct(values);
    for (const std::string& value : wanted) {
      require(std::ranges::count(present, value) > 0, "data.select.", name, ": no trial has ",
              quote(value), "; ", suggestion(value, present));
    }
    trials = internal::selected_trials(std::move(trials), {{name, wanted}});
  }
  return trials;
}

}  // namespace

void DataSource::bind(Fields& fields) {
  fields.option("path", path, "Where the data is: a file, a glob or a folder; --data replaces it");
  fields.option(
      "pattern", pattern,
      "Pattern of the files' names, which may hold {subject}, {session}, {run}, {task} and *");
  at_place(fields.place_of("pattern"), [&] { return PathPattern(pattern); });
  if (fields.find("simulate") != nullptr) {
    fields.section("simulate", [&](Fields& options) { simulation.emplace().bind(options); });
  }
  fields.declare("simulate", "none", "Options of `spdnn simulate`, used if there is no path");
  fields.section("select", [&](Fields& filters) {
    for (const std::string name : {"subject", "session", "run", "class"}) {
      filters.option(name, select[name],
                     "Keep only the trials whose " + name + " is in this list; empty keeps all");
    }
    internal::bind_if_written(filters, [&](Fields& later) {
      later.option("task", select["task"],
                   "Keep only the trials whose task, as BIDS names it, is in this list");
    });
  });
  fields.option(
      "memory_budget_mb", memory_budget_mb,
      "Megabytes for the data, by default all memory; HDF5 datasets above a quarter of it are "
      "streamed from disk",
      kPositive);
  reading.bind(fields);
  fields.section("event_labels", [&](Fields& labels) {
    labels.option("file", event_labels.file,
                  "A table or array of labels beside each recording; may use {stem} and {subject}");
    labels.option("variable", event_labels.variable,
                  "Variable or column of the label file that holds the labels");
    labels.option(
        "events", event_labels.events,
        "Names of the events that take the label file's labels, one label for each event in order");
    labels.unused_unless(!event_labels.events.empty(), {"file", "variable"}, "without `events`");
    internal::bind_if_written(labels, [&](Fields& later) {
      later.option("optional", event_labels.optional,
                   "Keep a recording's own labels if it has no label file");
    });
  });
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("session_order", session_order,
                 "Session names from the files' paths in the order of time, such as [T, E], which "
                 "are then numbered from 0");
  });
}

Trials load_data(const DataSource& source, const std::function<Prepare(const Trials&)>& plan) {
  if (source.path.empty()) {
    if (!source.simulation)
      throw InputError("no data: set data.path in the config, or pass --data");
    const Trials trials = simulate(*source.simulation);
    return selected(plan(trials)(trials), source.select);
  }
  const std::vector<DataFile> files = internal::selected_files(source);
  Progress progress("reading", static_cast<double>(files.size()));
  std::vector<Trials> parts(files.size());
  // All trials need the same channels, so training leaves out those that are bad in any file.
  const bool is_for_training = !source.reading.as_in_format;
  const Names bad =
      is_for_training && files.size() > 1 ? internal::bad_in_any(files, source.reading) : Names();
  const auto read = [&](const DataFile& file) {
    return internal::without_bad(internal::read_data_file(file, source), bad);
  };
  parts.front() = read(files.front());
  // For a prepared dataset or a model, the keys describe the files that it was made from.
  if (parts.front().origin.steps.empty() && is_for_training)
    internal::warn_about_unused_keys(source, files);
  const Prepare prepare = plan(parts.front());
  parallel_jobs(std::ssize(files), [&](int64_t i) {
    parts[i] = internal::within_memory(
        files[i].path, [&] { return prepare(i == 0 ? std::move(parts[i]) : read(files[i])); });
    progress.advance(1);
  });
  if (is_for_training) internal::check_subjects(files, parts, source.pattern);
  std::erase_if(parts, [](const Trials& part) { return part.size() == 0; });
  require(!parts.empty(), source.path,
          ": the steps leave no trials; check the events of `epochs`, and any `reject`");
  return selected(concatenate(std::move(parts)), source.select);
}

Trials load_data(const DataSource& source) {
  return load_data(source, [](const Trials&) { return std::identity(); });
}

double DataSource::budget_bytes() const {
  return memory_budget_mb ? *memory_budget_mb * 1e6 : static_cast<double>(memory_limit());
}

std::optional<Trials> index_if_too_large(const DataSource& source) {
  // Besides the data itself, training holds a fold's share before and after each step.
  constexpr double kCopies = 4;
  if (source.path.empty()) return {};
  const std::vector<DataFile> files = internal::selected_files(source);
  double total = 0;
  for (const DataFile& file : files) {
    const double bytes = streamable_bytes(file.path, source.reading);
    require(bytes > 0 || !source.memory_budget_mb, file.path.string(),
            ": data.memory_budget_mb needs HDF5 datasets; make one with `spdnn prepare`");
    if (bytes == 0) return {};
    total += bytes;
  }
  if (kCopies * total <= source.budget_bytes()) return {};
  std::vector<Trials> parts;
  parts.reserve(files.size());
  for (const DataFile& file : files)
    parts.push_back(read_dataset_index(file.path, source.reading, file.groups));
  internal::check_subjects(files, parts, source.pattern);
  return selected(concatenate(std::move(parts)), source.select);
}

Trials fill_values(Trials index, const DataSource& source) {
  std::vector<Trials> parts;
  Indices places(index.size());  // Of each trial among those read.
  int64_t count = 0;
  for (const Indices& members : index.partition({"file"})) {
    const auto [rows, inverse] = at::_unique(take_rows(index.x, members).flatten(), /*sorted=*/true,
                                             /*return_inverse=*/true);
    const std::string& file = index.group("file", members.front());
    parts.push_back(read_dataset_rows(file, source.reading, to_indices(rows)));
    parts.back().groups["file"].assign(rows.size(0), file);
    const Indices within = to_indices(inverse);
    for (size_t i = 0; i < members.size(); ++i) places[members[i]] = count + within[i];
    count += rows.size(0);
  }
  const Trials values = concatenate(std::move(parts)).subset(places);
  index.x = values.x;
  index.file_channels = values.file_channels;
  index.origin.layout = values.origin.layout;
  index.space = values.space;
  index.channels = values.channels;
  return index;
}

}  // namespace spdnn
