#include <spdnn/common/log.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/experiment/internal/copies.h>
#include <spdnn/experiment/internal/data_checks.h>
#include <spdnn/experiment/internal/design.h>
#include <spdnn/experiment/internal/device_choice.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/permutation_test.h>
#include <spdnn/experiment/internal/saving.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/experiment/internal/start_model.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/train/internal/stacked_trainings.h>

#include <set>

namespace spdnn {
namespace {

/// Builds a trainer for each network, which throws if the losses do not suit it. Returns how many
/// of their trainings a GPU could take as one, if each holds so many `trials`.
int64_t check_trainers(Pipeline& model, const TrainingOptions& options, const Examples& labels_only,
                       bool validates, int64_t trials) {
  std::optional<int64_t> stack_size;
  for (Pipeline* network : internal::networks_of(model)) {
    Trainer check(*network, options, labels_only, validates ? labels_only : Examples(), Random(0));
    if (internal::StackedTrainings::kind_of(check).empty()) continue;
    const int64_t own = internal::stack_size_for(*network, options, trials);
    stack_size = std::min(own, stack_size.value_or(own));
  }
  return stack_size.value_or(1);
}

void check_unknown(Pipeline& model, const Config& config, const Names& validation) {
  if (!config.folds.unknown_classes.empty())
    at_place("evaluation.unknown_classes", [&] { internal::Embedder(model).new_gate(); });
  if (!model.says_unknown()) return;
  require(!config.training.refit,
          "model.unknown: its threshold needs trials that the model has not seen, and "
          "training.refit leaves none; choose one of the two");
  const Tensor known = index_tensor(class_indices(validation, model.data().classes)) >= 0;
  at_place("model.unknown", [&] {
    internal::require_trials_for_rate(known.sum().item<int64_t>(),
                                      config.pipeline.unknown.false_rejection_rate);
  });
}

}  // namespace

Experiment::Experiment(const Config& config) : Experiment(config, /*runs=*/1) {}

Experiment::Experiment(const Config& config, int64_t runs)
    : config_(config.on_this_machine()), store_(std::as_const(config_)) {
  divide_and_check([](const Config& changed) { return TrialStore(changed); });
  choose_device(runs);
}

Experiment::Experiment(const Config& config, const Trials& trials)
    : config_(config.on_this_machine()), store_(std::as_const(config_), trials) {
  divide_and_check([&](const Config& changed) { return TrialStore(changed, trials); });
  choose_device(/*runs=*/1);
}

void Experiment::choose_device(int64_t runs) {
  TrainingOptions& training = config_.training;
  if (config_.device.is_cpu() || store_.streams()) training.stack_size = 1;
  internal::DeviceChoice::time(*this, runs);
  if (training.together.value_or(1) > training.stack_size) {
    warn(text(
        "training.together has no effect ",
        config_.device.is_cpu() ? "on the CPU" : "here, because these trainings go one by one"));
  }
}

void Experiment::divide() {
  config_.pipeline = store_.pipeline();
  if (config_.pipeline.task == Task::kRegression) {
    internal::require_numbers(trials(), config_);
  } else {
    internal::require_classes(trials());
  }
  const Trials index = internal::stratified_index(trials(), config_.pipeline.task);
  folds_ = make_folds(index, config_.folds, Random(config_.seed));
  confounds_ = internal::confounds_of(index, folds_);
  internal::keep_class_differences(config_.pipeline, index, folds_);
}

Pipeline Experiment::checked_model(const Fold& fold) const {
  const TrainingOptions& training = config_.training;
  const bool regression = config_.pipeline.task == Task::kRegression;
  const bool pretrains = config_.pipeline.trains() && training.pretraining.epochs > 0;
  require(
      !fold.training.empty() || fold.others.empty() || pretrains || !training.start_from.empty(),
      "fold ", quote(fold.name),
      ": without trials of its own, a model needs `pool: true` in the split, "
      "training.pretraining or training.start_from");
  const Names classes = distinct(take(trials().labels, fold.fitted()));
  require(classes.size() >= 2, "fold ", quote(fold.name), ": the training set has ",
          classes.empty()
              ? "no trials"
              : text("only one ", regression ? "value, " : "class, ", quote(classes.front())),
          regression ? "; training needs at least two" : "; training needs at least two classes");
  Pipeline model = FoldFit(config_, store_, fold).build(config_.pipeline);
  require(!store_.streams() || (!model.uses_test_data() && training.pretraining.epochs == 0),
          "per-domain layers and pretraining cannot work on streamed data; raise "
          "data.memory_budget_mb");
  TrainingOptions effective = training;
  if (fold.training.empty()) effective.epochs = 0;
  if (training.pretraining.epochs > 0 &&
      pretraining_trials(trials(), fold, training.pretraining).empty()) {
    warn("training.pretraining: there are no trials of other subjects, so it is skipped");
    effective.pretraining.epochs = 0;
  }
  if (training.start_from.empty()) {
    for (const Pipeline* network : internal::networks_of(model))
      internal::check_kept_weights(*network, effective, /*given=*/0);
  } else {
    at_place("training.start_from", [&] {
      const internal::StartModel start(config_, trials(), fold);
      require(start.has_channels_of(store_), "the model for the fold ", quote(fold.name),
              " has other channels than the trials, or another order; add a `pick`");
      internal::check_kept_weights(model, effective, start.check(model, trials(), fold));
    });
  }
  model.check_training_size(std::ssize(fold.fitted()));
  check_unknown(model, config_, take(trials().labels, fold.validation));
  return model;
}

void Experiment::divide_and_check(const std::function<TrialStore(const Config&)>& load) {
  require(!store_.streams() || !config_.retrieval.enabled,
          "evaluation.retrieval cannot work on streamed data; raise data.memory_budget_mb");
  require(config_.pipeline.members.empty() ||
              (!store_.streams() && config_.training.pretraining.epochs == 0 &&
               config_.training.start_from.empty()),
          "an ensemble cannot use streamed data, training.pretraining or training.start_from");
  divide();
  if (!config_.training.start_from.empty()) {
    at_place("training.start_from", [&] {
      const internal::StartModel start(config_, trials(), folds_.front());
      if (start.has_channels_of(store_)) return;
      config_.pipeline = start.with_its_channels(store_);
      store_ = load(config_);
      divide();
    });
  }
  internal::warn_about_copies(store_, folds_, config_);
  if (config_.folds.permutations > 0) {
    require(
        !folds_.front().test.empty() && !config_.training.shares_batches(),
        "evaluation.permutations needs a split with test trials, and no training.data_parallel");
    internal::PermutationTest(*this).check_resolution();
  }

  int64_t most_held = config_.training.pretraining.epochs > 0 ? trials().size() : 0;
  for (const Fold& fold : folds_)
    most_held = std::max(most_held, std::ssize(fold.training) + std::ssize(fold.validation));
  std::set<Names> checked;
  for (const Fold& fold : folds_) {
    Pipeline model = checked_model(fold);
    if (&fold == &folds_.front())
      internal::warn_about_idle_keys(config_, trials(), model.network().network->adapts());
    if (!checked.insert(model.data().classes).second) continue;
    config_.training.stack_size =
        check_trainers(model, config_.training,
                       examples_without_features(model, take(trials().labels, fold.fitted())),
                       !fold.validation.empty() || fold.training.empty(), most_held);
  }
}

double Experiment::fold_work() const {
  if (!config_.pipeline.trains()) return 1;
  return static_cast<double>(std::max<int64_t>(1, config_.training.epochs) *
                             internal::network_count(config_.pipeline));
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
  const bool has_result = internal::is_usable(finished);
  if (has_result) {
    result = FoldResult::load(finished);
    require_same_data(result.fingerprint, FoldFit(config_, store_, fold).fingerprint(), finished);
  }
  if (has_result && internal::is_usable(folder / "model.h5")) {
    progress.skip(fold_work());
  } else {
    auto fitted =
        at_place("fold " + quote(fold.name), [&] { return fit(fold, checkpoint, &progress); });
    if (cluster().rank > 0 && config_.training.shares_batches()) return fitted.second;
    at_place("fold " + quote(fold.name), [&] {
      internal::save_if_it_predicts(fitted.first, store_, fold.fitted(), folder / "model.h5");
    });
    result = std::move(fitted.second);
    result.save(finished);
  }
  internal::rename_endings(folder, "checkpoint.h5", internal::kLastState);
  return result;
}

}  // namespace spdnn
