#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/config.h>
#include <spdnn/experiment/internal/device_choice.h>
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
    "metrics.json", "predictions.csv", "history.csv",       "elimination.csv", "subspaces.csv",
    "curve.csv",    "criteria.csv",    "best_subspace.csv", "clusters.csv",    "outliers.csv",
    "report.html",  "folds",           "config.yaml"};

/// Without the keys that may change when a run resumes, perhaps on another machine. That the data
/// is the same is checked by its content.
Setting defining_part(Setting config) {
  config.erase("device");
  config.erase("threads");
  if (Setting* data = config.find("data")) data->erase("path");
  if (Setting* training = config.find("training")) {
    training->erase("checkpoint_seconds");
    training->erase("together");
  }
  return config;
}

/// Resolved again, so that keys that are newer than the run have their defaults.
Setting stored_config(const Path& root) {
  return defining_part(Config::read(defining_part(read_yaml(root / "config.yaml"))).resolved());
}

void require_same_config(const Path& root, const Setting& config, const Setting& stored) {
  const std::string difference = first_difference(defining_part(config), stored);
  require(difference.empty(), (root / "config.yaml").string(),
          ": the run began with another value of ", difference,
          "; resume with the same config and --set, or pass --overwrite");
}

void write_config(const Path& root, const Setting& config, const std::string& heading) {
  write_file(root / "config.yaml", text(heading, "\n", emit_yaml(config)));
}

/// 0 for a model without a network.
int64_t planned_epochs(const Setting& config) {
  const Setting* training = config.find("training");
  return training != nullptr ? parse_integer(training->find("epochs")->value).value_or(0) : 0;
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
              ? ": already holds a finished run; choose another --out, or pass --overwrite, "
                "or --resume with more training.epochs"
              : ": holds an unfinished run; pass --resume to continue it, or --overwrite");
}

RunFolder::RunFolder(Path root, const Setting& config, Existing existing) : root_(std::move(root)) {
  std::error_code error;
  fs::create_directories(root_, error);
  if (error) throw Error(root_.string(), ": cannot be created: ", error.message());
  lock_.emplace(root_);
  check(root_, existing);

  if (existing == Existing::kResume && fs::exists(root_ / "config.yaml")) {
    require_same_config(root_, config, stored_config(root_));
    remove_partial_files(root_);
    return;
  }
  for (const char* name : kRunFiles) fs::remove_all(root_ / name);
  write_config(root_, config,
               text("# Resolved by spdnn in format ", kFormatVersion,
                    ": training from this file repeats the run."));
}

void internal::rename_endings(const Path& folder, const std::string& from, const std::string& to) {
  for (const Path& file : std::vector<Path>(fs::directory_iterator(folder), {})) {
    const std::string name = file.filename().string();
    if (name.ends_with(from))
      fs::rename(file, folder / (name.substr(0, name.size() - from.size()) + to));
  }
}

void internal::extend_run(const Path& root, const Setting& config,
                          const std::function<void()>& check) {
  std::error_code ignored;
  if (!fs::exists(root / "config.yaml", ignored)) return;
  const FolderLock lock(root);
  RunFolder::check(root, Existing::kResume);
  Setting stored = stored_config(root);
  if (planned_epochs(stored) == 0 || planned_epochs(stored) >= planned_epochs(config)) return;
  stored.assign("training.epochs", Setting(text(planned_epochs(config))));
  // A key that differs besides is the one to name.
  require_same_config(root, config, stored);
  check();

  std::vector<Path> folds(fs::directory_iterator(root / "folds", ignored), {});
  std::erase_if(folds, [](const Path& fold) { return !fs::is_directory(fold); });
  // In this order, a run that is killed here resumes with either number of epochs.
  for (const char* name : {"metrics.json", "report.html"}) fs::remove(root / name);
  for (const Path& fold : folds) {
    if (!fs::remove(fold / "result.h5")) continue;
    const auto is_state = [](const Path& file) { return file.string().ends_with(kLastState); };
    if (std::ranges::none_of(fs::directory_iterator(fold), is_state))
      note("the run has kept no state of its training, so that starts again");
  }
  for (const Path& fold : folds) rename_endings(fold, kLastState, "checkpoint.h5");
  // The first line says in which format the run reads its data.
  write_config(root, config, split(read_prefix(root / "config.yaml", 200), '\n').front());
}

Config internal::as_run_began(Config config, const Path& folder) {
  std::error_code ignored;
  const Path file = folder / "config.yaml";
  if (!fs::is_regular_file(file, ignored)) return config;
  const std::string heading = read_prefix(file, 100);
  // Later releases name their format before the colon.
  if (heading.starts_with("# Resolved by spdnn:")) config.data.reading.as_in_format = 1;
  config = config.on_this_machine();
  if (heading.starts_with("# Resolved by spdnn") && DeviceChoice::is_open(config)) {
    const Setting stored = read_yaml(file);
    const Setting* device = stored.find("device");
    if (device != nullptr) DeviceChoice::settle(config, /*takes_gpu=*/device->value != "cpu");
  }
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
