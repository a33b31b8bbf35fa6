#pragma once

#include <spdnn/common/progress.h>
#include <spdnn/experiment/fold_result.h>
#include <spdnn/experiment/trial_store.h>

namespace spdnn {

/// A config with its data loaded and divided. Whatever can be checked without training has been.
///
///     const Experiment experiment(Config::read(read_config("configs/quickstart.yaml")));
///     auto [model, result] = experiment.fit(experiment.folds().front());
class Experiment {
 public:
  explicit Experiment(const Config& config);
  /// On trials that are already in memory; the config's `data` section is not used.
  Experiment(const Config& config, const Trials& trials);

  /// With its device, threads and steps settled.
  const Config& config() const { return config_; }
  /// Their values are absent if they are streamed.
  const Trials& trials() const { return store_.index(); }
  const TrialStore& store() const { return store_; }
  const std::vector<Fold>& folds() const { return folds_; }
  /// Sentences on what, besides a decoder, could give its test scores.
  const Names& confounds() const { return confounds_; }
  /// Units of `Progress` in one fold.
  double fold_work() const;

  /// Fits and tests one fold. Unless `checkpoint` is empty, training saves there and resumes from
  /// it.
  std::pair<Pipeline, FoldResult> fit(const Fold& fold, const Path& checkpoint = {},
                                      Progress* progress = nullptr) const;
  /// The same with the fold's files in `folder`; a fold that is finished there is only read.
  FoldResult fit_in_folder(const Fold& fold, const Path& folder, Progress& progress) const;

 private:
  friend class internal::DeviceChoice;

  Experiment(const Config& config, int64_t runs);
  /// `load` reads the data again, for a config with other steps.
  void divide_and_check(const std::function<TrialStore(const Config&)>& load);
  void divide();
  /// Returns the fold's model, unfitted.
  Pipeline checked_model(const Fold& fold) const;
  /// Settles the device, as for so many `runs` like this one.
  void choose_device(int64_t runs);

  Config config_;
  TrialStore store_;
  std::vector<Fold> folds_;
  Names confounds_;
};

}  // namespace spdnn
