#include <spdnn/common/error.h>
#include <spdnn/experiment/config.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/run_folder.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/yaml.h>

#include <array>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

/// metrics.json marks a run as finished, so it is removed first; config.yaml marks it as begun.
constexpr std::array kRunFiles{
    "metrics.json",  "predictions.csv", "history.csv",  "elimination.csv",
    "subspaces.csv", "curve.csv",       "criteria.csv", "best_subspace.csv",
    "clusters.csv",  "report.html",     "folds",        "config.yaml"};

/// Without the keys that may change when a run resumes, perhaps on another machine. That the data
/// is the same is checked by its content.
Setting defining_part(Setting config) {
  config.erase("device");
  config.erase("threads");
  if (Setting* data = config.find("data")) data->erase("path");
  if (Setting* training = config.find("training")) training->erase("checkpoint_seconds");
  return config;
}

}  // namespace

void RunFolder::check(const Path& root, Existing existing) {
  std::error_code error;
  require(!fs::exists(root, error) || fs::is_directory(root), root.string(),
          ": --out must name a folder");
  const bool begun = std::ranges::any_of(
      kRunFiles, [&](const char* name) { return fs::exists(root / name, error); });
  if (!begun) return;
  const bool ours = fs::exists(root / "config.yaml") &&
                    read_prefix(root / "config.yaml", 100).starts_with("# Resolved by spdnn");
  require(ours, root.string(),
          ": holds files that a run would replace, but no spdnn run; choose another --out");
  require(existing != Existing::kRefuse, root.string(),
          fs::exists(root / "metrics.json")
              ? ": already holds a finished run; choose another --out, or pass --overwrite"
              : ": holds an unfinished run; pass --resume to continue it, or --overwrite");
}

RunFolder::RunFolder(Path root, const Setting& config, Existing existing) : root_(std::move(root)) {
  std::error_code error;
  fs::create_directories(root_, error);
  if (error) throw Error(root_.string(), ": cannot be created: ", error.message());
  lock_.emplace(root_);
  check(root_, existing);

  const Path config_file = root_ / "config.yaml";
  if (existing == Existing::kResume && fs::exists(config_file)) {
    // Resolved again, so that keys that are newer than the run have their defaults on both sides.
    const Setting stored = Config::read(defining_part(read_yaml(config_file))).resolved();
    const std::string difference = first_difference(defining_part(config), defining_part(stored));
    require(difference.empty(), config_file.string(), ": the run began with another value of ",
            difference, "; resume with the same config and --set, or pass --overwrite");
    remove_partial_files(root_);
    return;
  }
  for (const char* name : kRunFiles) fs::remove_all(root_ / name);
  write_file(config_file, text("# Resolved by spdnn in format ", kFormatVersion,
                               ": training from this file repeats the run.\n", emit_yaml(config)));
}

Config internal::as_run_began(Config config, const Path& folder) {
  std::error_code ignored;
  const Path file = folder / "config.yaml";
  // Later releases name their format before the colon.
  if (fs::is_regular_file(file, ignored) &&
      read_prefix(file, 100).starts_with("# Resolved by spdnn:"))
    config.data.reading.as_in_format = 1;
  return config;
}

Path find_model(const Path& given) {
  if (!fs::is_directory(given)) return given;
  if (!fs::is_directory(given / "folds")) return given / "model.h5";
  Names folds;
  for (const auto& entry : fs::directory_iterator(given / "folds"))
    folds.push_back(entry.path().string());
  require(folds.size() == 1, given.string(), ": the run has ", folds.size(),
          " folds; name one model",
          folds.empty() ? "" : ", such as " + distinct(folds).front() + "/model.h5");
  return Path(folds.front()) / "model.h5";
}

Path RunFolder::fold_folder(const Path& root, const std::string& name) {
  return root / "folds" / safe_file_name(name);
}

}  // namespace spdnn
