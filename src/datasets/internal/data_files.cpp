#include <spdnn/common/internal/remarks.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/event_labels.h>
#include <spdnn/readers/internal/array_recording.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/channel_facts.h>
#include <spdnn/readers/internal/signal_file.h>

#include <set>

namespace spdnn::internal {
namespace {

/// Whether the file's path already rules it out.
bool is_deselected(const DataFile& file, const std::map<std::string, Names>& select) {
  return std::ranges::any_of(file.groups, [&](const auto& group) {
    const auto wanted = select.find(group.first);
    return wanted != select.end() && !wanted->second.empty() &&
           std::ranges::count(wanted->second, group.second) == 0;
  });
}

void number_session(DataFile& file, const Names& order) {
  if (order.empty() || !file.groups.contains("session")) return;
  std::string& session = file.groups["session"];
  const auto found = std::ranges::find(order, lowercase(session), [](const std::string& name) {
    return lowercase(without_leading_zeros(name));
  });
  require(found != order.end(), file.path.string(), ": its session ", quote(session),
          " is not in data.session_order");
  session = text(found - order.begin());
}

/// "true_labels_{subject}.mat" is no data, even where a search finds it.
bool holds_labels(const Path& path, const std::vector<DataFile>& files, std::string name) {
  // Any file of that extension fits "{stem}.mat", so it needs a recording of its stem as well.
  const auto shares_stem = [&](const DataFile& file) {
    return file.path != path && file.path.stem() == path.stem();
  };
  if (Path(name).stem() == "{stem}" && std::ranges::none_of(files, shares_stem)) return false;
  if (const size_t at = name.find("{stem}"); at != std::string::npos) name.replace(at, 6, "*");
  return !name.empty() && PathPattern(Path(name).filename().string()).match(path).has_value();
}

/// A slip in a file's name would otherwise lose its trials without a word.
void note_unmatched(const std::vector<DataFile>& files, const DataSource& source) {
  if (source.pattern.find('{') == std::string::npos || !std::filesystem::is_directory(source.path))
    return;
  const PathPattern pattern(source.pattern);
  std::set<Path> folders;
  std::set<Path> found;
  for (const DataFile& file : files) {
    folders.insert(file.path.parent_path());
    found.insert(file.path);
  }
  Names skipped;
  for (const Path& folder : folders) {
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      const Path& path = entry.path();
      if (path.extension() != files.front().path.extension() || found.contains(path) ||
          pattern.match(path) || path.filename().string().starts_with('.') ||
          holds_labels(path, files, source.event_labels.file) || !starts_dataset(path))
        continue;
      skipped.push_back(path.filename().string());
    }
  }
  if (skipped.empty()) return;
  note(text("skipping the files that do not match data.pattern: ", quote(join(distinct(skipped)))));
}

/// Files that a pattern tells apart by session or run alone are one subject's. If two then have the
/// same session and run, the subject is what a star matches, or else the folder.
void add_subjects(std::vector<DataFile>& files, const std::string& pattern) {
  const auto lacks_it = [](const DataFile& file) {
    return !file.groups.empty() && !file.groups.contains("subject");
  };
  if (files.size() < 2 || !std::ranges::all_of(files, lacks_it)) return;
  Names candidates{""};
  for (size_t star = 0; (star = pattern.find('*', star)) != std::string::npos; ++star)
    candidates.push_back(std::string(pattern).replace(star, 1, "{subject}"));
  candidates.push_back("{subject}/" + pattern);
  for (const std::string& candidate : candidates) {
    std::vector<DataFile> named = files;
    std::set<PathPattern::Values> different;
    for (DataFile& file : named) {
      auto found = PathPattern(candidate).match(file.path).value_or(PathPattern::Values());
      file.groups["subject"] = found.contains("subject") ? found["subject"] : "subject";
      different.insert(file.groups);
    }
    if (different.size() < files.size()) continue;
    inform(candidate.empty()
               ? "data.pattern has no {subject}, so all files are taken as one subject's"
               : text("data.pattern has no {subject}, so it is taken as ", quote(candidate)));
    files = std::move(named);
    return;
  }
  warn(
      "data.pattern has no {subject}, and gives several files the same session and run, so each "
      "file is a subject of its own");
}

/// The same event may mean something else in another task.
void check_tasks(const std::vector<DataFile>& files, const std::map<std::string, Names>& select) {
  Names tasks;
  for (const DataFile& file : files) {
    if (file.groups.contains("task")) tasks.push_back(file.groups.at("task"));
  }
  tasks = distinct(std::move(tasks));
  const Names wanted = select.contains("task") ? select.at("task") : Names();
  for (const std::string& task : wanted) {
    require(tasks.empty() || std::ranges::count(tasks, task) > 0,
            "data.select.task: no file has the task ", quote(task), "; ", suggestion(task, tasks));
  }
  if (tasks.size() > 1 && wanted.empty())
    warn(
        text("the tasks ", quote(join(tasks)), " are pooled; data.select.task chooses among them"));
}

Names channel_names_in(const Path& path, const ReadOptions& options) {
  const Silence silence;
  const Trials file = read_signal_file(path, options);
  return file.file_channels.names.empty() ? file.channels : file.file_channels.names;
}

}  // namespace

std::vector<DataFile> selected_files(const DataSource& source) {
  std::vector<DataFile> files = locate_files(source.path, source.pattern);
  const auto is_labels = [&, all = files](const DataFile& file) {
    return holds_labels(file.path, all, source.event_labels.file);
  };
  if (!std::ranges::all_of(files, is_labels)) std::erase_if(files, is_labels);
  note_unmatched(files, source);
  if (source.reading.as_in_format != 1) add_subjects(files, source.pattern);
  for (DataFile& file : files) number_session(file, source.session_order);
  std::map<std::string, Names> but_task = source.select;
  but_task.erase("task");
  std::erase_if(files, [&](const DataFile& file) { return is_deselected(file, but_task); });
  check_tasks(files, source.select);
  std::erase_if(files, [&](const DataFile& file) { return is_deselected(file, source.select); });
  require(!files.empty(), source.path, ": data.select leaves none of its files");
  return files;
}

Trials read_data_file(const DataFile& file, const DataSource& source) {
  const bool as_arrays = at_place(file.path.string(), [&] {
    return is_read_as_arrays(file.path, format_of(file.path), source.reading);
  });
  if (as_arrays && !is_recording(file.path, source.reading))
    return read_dataset(file.path, source.reading, file.groups);
  Trials trials = read_signal_file(file.path, source.reading);
  describe_origin(trials, file.path, stem_of(file.path), file.groups);
  if (trials.space == Space::kRecording) apply_event_labels(trials, file.path, source);
  return trials;
}

Trials selected_trials(Trials trials, const std::map<std::string, Names>& select) {
  for (const auto& [name, wanted] : select) {
    if (wanted.empty() || (name == "class" ? trials.labels.empty() : !trials.groups.contains(name)))
      continue;
    const Names& values = name == "class" ? trials.labels : trials.groups.at(name);
    trials = trials.subset(rows_with(values, wanted));
  }
  return trials;
}

Names bad_in_any(const std::vector<DataFile>& files, const ReadOptions& options) {
  Names bad;
  // A table may give the channels other names than the file does. One file shows which.
  std::map<Names, Names> names_in_files;
  for (const DataFile& file : files) {
    const std::vector<RawChannel> rows = bids_channels(file.path, options);
    if (std::ranges::any_of(rows, &RawChannel::bad)) {
      Names listed;
      for (const RawChannel& row : rows) listed.push_back(row.name);
      Names& names = names_in_files[listed];
      if (names.empty()) names = channel_names_in(file.path, options);
      const Indices found = rows_of_channels(names, rows);
      for (size_t i = 0; i < names.size(); ++i) {
        if (found[i] >= 0 && rows[found[i]].bad) bad.push_back(names[i]);
      }
    }
    if (const FileFormat& format = format_of(file.path); format.bad_channels)
      std::ranges::move(format.bad_channels(file.path), std::back_inserter(bad));
  }
  return distinct(std::move(bad));
}

void check_subjects(const std::vector<DataFile>& files, const std::vector<Trials>& parts,
                    const std::string& pattern) {
  Names unmatched;
  std::map<Names, Path> known;
  bool has_warned = false;
  for (size_t i = 0; i < files.size(); ++i) {
    const Path& path = files[i].path;
    if (parts[i].size() == 0) continue;
    const std::string& subject = parts[i].group("subject", 0);
    if (!files[i].groups.contains("subject") && subject == stem_of(path))
      unmatched.push_back(path.string());
    const auto [other, is_new] = known.emplace(
        Names{stem_of(path), subject, parts[i].group("session", 0), parts[i].group("run", 0)},
        path);
    if (is_new || std::exchange(has_warned, true)) continue;
    const bool side_by_side = other->second.parent_path() == path.parent_path();
    warn(text(other->second.string(), " and ", path.string(),
              " have one name, so they are pooled as the subject ", quote(subject),
              side_by_side ? "; if one is a copy of the other, name only one kind in data.pattern"
                           : text("; if their folders are subjects or sessions, set data.pattern, "
                                  "such as \"{subject}/",
                                  path.filename().string(), "\"")));
  }
  if (files.size() < 2 || unmatched.empty() || pattern.find("{subject}") == std::string::npos)
    return;
  warn(text("data.pattern gives no subject to ", unmatched.size(), " of the ", files.size(),
            " files, such as ", unmatched.front(),
            ", so each of those is a subject of its own, named after the file"));
}

}  // namespace spdnn::internal
