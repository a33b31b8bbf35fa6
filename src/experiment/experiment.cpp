#include <spdnn/common/log.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/experiment/internal/copies.h>
#include <spdnn/experiment/internal/data_checks.h>
#include <spdnn/experiment/internal/fold_fit.h>

#include <set>

namespace spdnn {

Experiment::Experiment(const Config& config)
    : config_(config.on_this_machine()), store_(std::as_const(config_)) {
  divide_and_check();
}

Experiment::Experiment(const Config& config, const Trials& trials)
    : config_(config.on_this_machine()), store_(std::as_const(config_), trials) {
  divide_and_check();
}

void Experiment::divide_and_check() {
  config_.pipeline = store_.pipeline();
  require(!store_.streams() || !config_.retrieval.enabled,
          "evaluation.retrieval cannot work on streamed data; raise data.memory_budget_mb");
  internal::require_classes(trials());
  folds_ = make_folds(trials(), config_.folds, Random(config_.seed));
  internal::warn_about_copies(store_, folds_, config_);

  std::set<Names> checked;
  for (const Fold& fold : folds_) {
    const Names labels = take(trials().labels, fold.training);
    const Names classes = distinct(labels);
    require(classes.size() >= 2, "fold ", quote(fold.name), ": the training set has ",
            classes.empty() ? "no trials" : "only one class, " + quote(classes.front()),
            "; training needs at least two classes");
    Pipeline model = FoldFit(config_, store_, fold).build(config_.pipeline);
    require(
        !store_.streams() || (!model.uses_test_data() && config_.training.pretraining.epochs == 0),
        "per-domain layers and pretraining cannot work on streamed data; raise "
        "data.memory_budget_mb");
    if (config_.training.pretraining.epochs > 0 &&
        pretraining_trials(trials(), fold, config_.training.pretraining).empty()) {
      warn("training.pretraining: there are no trials of other subjects, so it is skipped");
    }
    if (&fold == &folds_.front())
      internal::warn_about_idle_keys(config_, trials(), model.network().network->adapts());
    model.check_training_size(std::ssize(labels));
    if (!model.has_network() || !checked.insert(classes).second) continue;
    const Examples labels_only{at::empty({0}), class_indices(labels, classes)};
    const Trainer check(model, config_.training, labels_only,
                        fold.validation.empty() ? Examples() : labels_only, Random(0));
  }
}

double Experiment::fold_work() const {
  return config_.pipeline.layers.empty() ? 1 : static_cast<double>(config_.training.epochs);
}

std::pair<Pipeline, FoldResult> Experiment::fit(const Fold& fold, const Path& checkpoint,
                                                Progress* progress) const {
  return FoldFit(config_, store_, fold, checkpoint, progress).run();
}

FoldResult Experiment::fit_in_folder(const Fold& fold, const Path& folder,
                                     Progress& progress) const {
  const Path finished = folder / "result.h5";
  const Path checkpoint = folder / "checkpoint.h5";
  FoldResult result;
  if (std::filesystem::exists(finished)) {
    result = FoldResult::load(finished);
    require_same_data(result.fingerprint, FoldFit(config_, store_, fold).fingerprint(), finished);
    progress.skip(fold_work());
  } else {
    auto fitted =
        at_place("fold " + quote(fold.name), [&] { return fit(fold, checkpoint, &progress); });
    if (cluster().rank > 0 && config_.training.shares_batches()) return fitted.second;
    fitted.first.save(folder / "model.h5");
    result = std::move(fitted.second);
    result.save(finished);
  }
  for (const char* phase : {"", "pretraining-", "refit-", "pretraining-refit-"})
    std::filesystem::remove(folder / text(phase, "checkpoint.h5"));
  return result;
}

}  // namespace spdnn
