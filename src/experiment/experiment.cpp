#include <spdnn/common/log.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/experiment.h>
#include <spdnn/experiment/internal/copies.h>
#include <spdnn/experiment/internal/data_checks.h>
#include <spdnn/experiment/internal/device_choice.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/saving.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/train/internal/stacked_trainings.h>

#include <set>

namespace spdnn {
namespace {

/// In regression, folds get an equal share of each quarter of the targets.
constexpr int64_t kStrata = 4;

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
  divide_and_check();
  choose_device(runs);
}

Experiment::Experiment(const Config& config, const Trials& trials)
    : config_(config.on_this_machine()), store_(std::as_const(config_), trials) {
  divide_and_check();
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

void Experiment::divide_and_check() {
  config_.pipeline = store_.pipeline();
  require(!store_.streams() || !config_.retrieval.enabled,
          "evaluation.retrieval cannot work on streamed data; raise data.memory_budget_mb");
  const bool regression = config_.pipeline.task == Task::kRegression;
  Trials stratified = trials();
  if (regression) {
    internal::require_numbers(trials(), config_);
    stratified.labels = internal::quantile_classes(trials().labels, kStrata);
  } else {
    internal::require_classes(trials());
  }
  require(config_.pipeline.members.empty() ||
              (!store_.streams() && config_.training.pretraining.epochs == 0 &&
               config_.training.start_from.empty()),
          "an ensemble cannot use streamed data, training.pretraining or training.start_from");
  folds_ = make_folds(stratified, config_.folds, Random(config_.seed));
  internal::warn_about_copies(store_, folds_, config_);

  int64_t most_held = config_.training.pretraining.epochs > 0 ? trials().size() : 0;
  for (const Fold& fold : folds_)
    most_held = std::max(most_held, std::ssize(fold.training) + std::ssize(fold.validation));
  std::set<Names> checked;
  for (const Fold& fold : folds_) {
    const Names labels = take(trials().labels, fold.training);
    const Names classes = distinct(labels);
    require(classes.size() >= 2, "fold ", quote(fold.name), ": the training set has ",
            classes.empty()
                ? "no trials"
                : text("only one ", regression ? "value, " : "class, ", quote(classes.front())),
            regression ? "; training needs at least two" : "; training needs at least two classes");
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
    check_unknown(model, config_, take(trials().labels, fold.validation));
    if (!checked.insert(model.data().classes).second) continue;
    config_.training.stack_size =
        check_trainers(model, config_.training, examples_without_features(model, labels),
                       !fold.validation.empty(), most_held);
  }
}

double Experiment::fold_work() const {
  if (!config_.pipeline.trains()) return 1;
  return static_cast<double>(config_.training.epochs * internal::network_count(config_.pipeline));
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
      internal::save_if_it_predicts(fitted.first, store_, fold.training, folder / "model.h5");
    });
    result = std::move(fitted.second);
    result.save(finished);
  }
  internal::rename_endings(folder, "checkpoint.h5", internal::kLastState);
  return result;
}

}  // namespace spdnn
