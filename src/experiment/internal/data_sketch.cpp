#include <spdnn/common/internal/selection.h>
#include <spdnn/common/internal/silence.h>
#include <spdnn/common/progress.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/internal/name_pattern.h>
#include <spdnn/experiment/internal/data_sketch.h>

#include <set>

namespace spdnn::internal {
namespace {

/// Files of one layout, without their values.
struct FileSet {
  FileLayout layout;
  std::vector<DataFile> files;
  std::vector<Trials> contents;

  Cues cues() const {
    std::vector<std::vector<Event>> events;
    events.reserve(contents.size());
    for (const Trials& file : contents) events.push_back(file.timeline.events);
    return Cues(events);
  }

  /// The labels of a file's trials, or its cues.
  Names labels_of(const Trials& file, const Names& cue_names) const {
    if (layout.space != Space::kRecording) return file.labels;
    Names labels;
    for (const Event& event : file.timeline.events) {
      if (std::ranges::count(cue_names, event.name) > 0) labels.push_back(event.name);
    }
    return labels;
  }

  /// 0 unless they have two labels or more.
  size_t usable_trials() const {
    const Names cue_names = cues().names;
    Names all;
    for (const Trials& file : contents)
      std::ranges::move(labels_of(file, cue_names), std::back_inserter(all));
    return distinct(all).size() > 1 ? all.size() : 0;
  }
};

bool can_join(const FileLayout& a, const FileLayout& b) {
  return a.space == b.space && a.shape == b.shape && a.sfreq == b.sfreq &&
         std::ranges::is_permutation(a.channels, b.channels, {}, channel_key, channel_key);
}

FileSet largest_set(Survey& survey) {
  std::vector<FileSet> sets;
  std::string failure;
  Progress progress("reading", static_cast<double>(survey.files().size()));
  for (const DataFile& file : survey.files()) {
    progress.advance(1);
    try {
      Trials content = survey.read(file);
      const FileLayout layout = FileLayout::of(content);
      auto set = std::ranges::find_if(
          sets, [&](const FileSet& one) { return can_join(one.layout, layout); });
      FileSet& own = set != sets.end() ? *set : sets.emplace_back(FileSet{layout});
      content.x = at::empty({content.size(), 0});
      content.file_channels = {};
      own.files.push_back(file);
      own.contents.push_back(std::move(content));
    } catch (const InputError& error) {
      if (failure.empty()) failure = error.what();
    }
  }
  require(!sets.empty(), failure);
  return std::ranges::max(sets, {}, &FileSet::usable_trials);
}

/// A glob of just these files.
std::string glob_of(const std::vector<Path>& files, const Path& root) {
  if (files.size() == 1) return files.front().string();
  const auto literal = [](const std::string& name) {
    std::string escaped;
    for (const char letter : name)
      escaped += text(
          std::string_view("*?[]{},\\").find(letter) == std::string_view::npos ? "" : "\\", letter);
    return escaped;
  };
  Names names;
  for (const Path& file : files) names.push_back(literal(file.lexically_relative(root).string()));
  return text(literal((root / "").string()), "{", join(names, ","), "}");
}

Path common_folder(const std::vector<Path>& files) {
  Path root = files.front().parent_path();
  const auto is_outside = [&](const Path& file) {
    return *file.lexically_relative(root).begin() == "..";
  };
  while (std::ranges::any_of(files, is_outside)) root = root.parent_path();
  return root;
}

/// The runs that more than half of the subjects have, unless those are all, or fewer than two.
Names runs_of_most(const Trials& index) {
  const std::vector<Indices> subjects = index.partition({"subject"});
  if (!index.groups.contains("run") || subjects.size() < 3) return {};
  std::map<std::string, size_t> holders;
  for (const Indices& rows : subjects) {
    for (const std::string& run : distinct(take(index.groups.at("run"), rows))) ++holders[run];
  }
  Names usual;
  for (const auto& [run, count] : holders) {
    if (2 * count > subjects.size()) usual.push_back(run);
  }
  return usual.size() > 1 && usual.size() < holders.size() ? distinct(usual) : Names();
}

Trials index_of(const FileSet& set, const DataSource& source, const Names& cue_names) {
  std::map<Path, PathPattern::Values> named;
  for (const DataFile& file : selected_files(source))
    named[std::filesystem::absolute(file.path).lexically_normal()] = file.groups;
  std::vector<Trials> parts;
  for (size_t i = 0; i < set.files.size(); ++i) {
    const auto groups = named.find(std::filesystem::absolute(set.files[i].path).lexically_normal());
    const Trials& file = set.contents[i];
    Trials part(Tensor(), Space::kVector, set.labels_of(file, cue_names));
    if (part.labels.empty() || groups == named.end()) continue;
    const bool is_recording = file.space == Space::kRecording;
    const Indices rows = is_recording ? Indices(part.labels.size()) : index_range(file.size());
    part.x = at::empty({std::ssize(rows), 0});
    part.groups = file.subset(rows).groups;
    for (const auto& [name, value] : groups->second) {
      const bool is_stated = !is_recording && part.groups.contains(name) &&
                             (name != "subject" || part.group(name, 0) != set.files[i].path.stem());
      if (!is_stated) part.groups[name].assign(rows.size(), value);
    }
    parts.push_back(std::move(part));
  }
  return concatenate(std::move(parts));
}

}  // namespace

DataSketch::DataSketch(const DataSource& source) : pattern(source.pattern) {
  const Silence silence;
  Survey survey(source);
  const FileSet set = largest_set(survey);
  require(set.usable_trials() > 0, source.path,
          set.layout.space == Space::kRecording
              ? ": no two kinds of events occur five times or more, so there is nothing to tell "
                "apart; `spdnn inspect` lists the events, and --set data.events.channel names a "
                "trigger channel"
              : ": the trials have no two labels `y`; if they have another name, pass --set "
                "data.variables.y=NAME");
  layout = set.layout;
  rate_guess = survey.rate_guess();
  for (const DataFile& file : survey.files()) {
    if (std::ranges::count(set.files, file.path, &DataFile::path) > 0) {
      files.push_back(std::filesystem::absolute(file.path).lexically_normal());
    } else {
      left_out.push_back(file.path.filename().string());
    }
  }
  const Path root = common_folder(files);
  location = left_out.empty() ? absolute_location(source.path) : glob_of(files, root);
  const auto is_named = [](const DataFile& file) { return !file.groups.empty(); };
  if (pattern.empty() && std::ranges::none_of(set.files, is_named))
    pattern = guess_pattern(files, root);
  if (layout.space == Space::kRecording) cues = set.cues();

  DataSource named = source;
  std::tie(named.path, named.pattern) = std::tie(location, pattern);
  index = index_of(set, named, cues ? cues->names : Names());
  usual_runs = runs_of_most(index);

  constexpr int64_t kMostFiles = 12;
  constexpr int64_t kMostOfClass = 32;
  if (layout.space == Space::kSpd || (cues && trial_seconds() < 2)) return;
  FlickerSearch search;
  for (const int64_t i : spread_sample(index_range(std::ssize(set.files)), kMostFiles)) {
    const Trials file = survey.read(set.files[i]);
    if (cues) {
      const double seconds = std::min(4.0, std::floor(trial_seconds() - 0.5));
      search.add(cut_at(file, cues->names, std::min(1.0, trial_seconds() - seconds),
                        std::llround(seconds * layout.sfreq), kMostOfClass));
    } else {
      search.add(file.subset(index_range(std::min<int64_t>(file.size(), 16 * kMostOfClass))));
    }
  }
  flicker = search.frequencies();
}

double DataSketch::trial_seconds() const {
  if (!cues) return layout.sfreq > 0 ? static_cast<double>(layout.shape.back()) / layout.sfreq : 0;
  if (cues->duration >= 1) return cues->duration;
  // The last part of the time between two cues is usually a pause.
  return cues->spacing > 0 ? std::max(0.75 * cues->spacing, cues->spacing - 1.5) : 4;
}

}  // namespace spdnn::internal
