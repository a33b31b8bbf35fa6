#include <spdnn/common/text.h>
#include <spdnn/readers/internal/bids.h>

#include <algorithm>
#include <functional>
#include <set>

namespace spdnn::internal {
namespace {

/// The parts of a name between its underscores, but for the last.
std::set<std::string> entities_of(const std::string& stem) {
  const std::vector<std::string> parts = split(stem, '_');
  return {parts.begin(), parts.end() - 1};
}

bool has_signal_suffix(const std::string& stem) {
  static const std::set<std::string> kSuffixes{"eeg", "ieeg", "meg", "emg", "nirs", "epo", "raw"};
  return kSuffixes.contains(split(stem, '_').back());
}

/// Of the tables in a folder whose entities the recording has too, the one with most.
std::optional<Path> inherited_from(const Path& folder, const std::set<std::string>& own,
                                   const std::string& name) {
  std::optional<Path> best;
  size_t most = 0;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string candidate = entry.path().filename().string();
    if (candidate != name && !candidate.ends_with("_" + name)) continue;
    const std::set<std::string> shared = entities_of(candidate);
    if (!std::ranges::includes(own, shared) || (best && shared.size() <= most)) continue;
    best = entry.path();
    most = shared.size();
  }
  return best;
}

bool is_subject_folder(const Path& path) {
  return path.filename().string().starts_with("sub-");
}

/// In the order of their names; none if it is no folder.
std::vector<Path> entries_of(const Path& folder) {
  std::error_code ignored;
  std::vector<Path> paths(std::filesystem::directory_iterator(folder, ignored), {});
  std::ranges::sort(paths);
  return paths;
}

}  // namespace

std::string stem_of(const Path& path) {
  return (lowercase(path.extension().string()) == ".gz" ? path.stem() : path).stem().string();
}

bool has_bids_name(const Path& path) {
  const std::string stem = stem_of(path);
  return stem.starts_with("sub-") && has_signal_suffix(stem);
}

PathPattern::Values bids_groups(const Path& path) {
  PathPattern::Values groups;
  if (!has_bids_name(path)) return groups;
  for (const std::string& entity : entities_of(stem_of(path))) {
    if (entity.size() <= 4) continue;
    const std::string value = entity.substr(4);
    if (entity.starts_with("sub-")) groups["subject"] = value;
    if (entity.starts_with("ses-")) groups["session"] = without_leading_zeros(value);
    if (entity.starts_with("task-") && entity.size() > 5) groups["task"] = entity.substr(5);
    if (entity.starts_with("run-")) groups["run"] = without_leading_zeros(value);
  }
  return groups;
}

std::optional<Path> bids_sidecar(const Path& recording, const std::string& suffix) {
  const std::string stem = stem_of(recording);
  const std::string name = suffix + ".tsv";
  Path own = recording.parent_path() / (stem.substr(0, stem.rfind('_')) + "_" + name);
  if ((stem.ends_with("eeg") || has_signal_suffix(stem)) && std::filesystem::exists(own))
    return own;
  if (!has_bids_name(recording)) return std::nullopt;
  // The root is the folder above "sub-01/ses-1/eeg".
  const std::set<std::string> entities = entities_of(stem);
  Path folder = std::filesystem::absolute(recording).lexically_normal().parent_path();
  for (int level = 0; level < 4; ++level, folder = folder.parent_path()) {
    if (std::optional<Path> found = inherited_from(folder, entities, name)) return found;
    const auto is_own = [&](const Path& path) {
      return entities.contains(path.filename().string());
    };
    if (!is_own(folder) && (level > 0 || !is_own(folder.parent_path()))) break;
  }
  return std::nullopt;
}

std::vector<Path> bids_tables_of_task(const Path& recording) {
  constexpr size_t kMostSubjects = 8;
  if (!has_bids_name(recording)) return {};
  const Path folder = std::filesystem::absolute(recording).lexically_normal().parent_path();
  Path subject = folder;
  for (int level = 0; level < 2 && !is_subject_folder(subject); ++level)
    subject = subject.parent_path();
  std::vector<Path> folders{folder};
  if (is_subject_folder(subject)) {
    folders = entries_of(subject.parent_path());
    std::erase_if(folders,
                  [&](const Path& other) { return other == subject || !is_subject_folder(other); });
    folders.resize(std::min(folders.size(), kMostSubjects));
    folders.insert(folders.begin(), subject);
  }
  const auto task_of = [](const Path& path) {
    const std::set<std::string> entities = entities_of(stem_of(path));
    const auto found = entities.lower_bound("task-");
    return found != entities.end() && found->starts_with("task-") ? *found : "";
  };
  const std::string task = task_of(recording);
  std::vector<Path> tables;
  const std::function<void(const Path&, int)> search = [&](const Path& place, int depth) {
    for (const Path& path : entries_of(place)) {
      if (path.string().ends_with("_events.tsv") && task_of(path) == task) tables.push_back(path);
      if (depth > 0 && !path.has_extension()) search(path, depth - 1);
    }
  };
  for (const Path& place : folders) search(place, is_subject_folder(place) ? 2 : 0);
  return tables;
}

}  // namespace spdnn::internal
