// How a fold trains what follows its steps, with checkpoints; fold_fit.h declares it.
#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/io/tensorboard.h>
#include <spdnn/train/internal/company.h>
#include <spdnn/train/internal/head.h>

#include <set>

namespace spdnn {
namespace {

/// A share of the budget, which the data and a fold on each thread also need.
double spare_bytes(const Config& config) {
  return config.data.budget_bytes() / static_cast<double>(4 * std::max<int64_t>(1, config.threads));
}

std::string epoch_summary(const std::string& fold, const History& history) {
  const double accuracy = history.last("validation_accuracy");
  return text(quote(fold), " epoch ", history.epochs(), ", loss ",
              fixed_text(history.last("loss"), 3),
              std::isnan(accuracy) ? "" : ", validation accuracy " + fixed_text(accuracy, 3));
}

void log_epochs(TensorBoardWriter& board, const History& history, int64_t first) {
  const int64_t width = std::ssize(history.columns);
  for (int64_t i = first * width; i < std::ssize(history.values); ++i) {
    if (i % width > 0 && !std::isnan(history.values[i]))
      board.add(history.columns[i % width], history.values[i], i / width + 1);
  }
  board.flush();
}

}  // namespace

void FoldFit::train(Trainer& trainer, const std::string& phase, const std::string& fingerprint,
                    int64_t last_epoch) const {
  const Path file = checkpoint_.empty()
                        ? checkpoint_
                        : checkpoint_.parent_path() / (phase + checkpoint_.filename().string());
  Progress* progress = phase != "pretraining-" ? progress_ : nullptr;
  if (internal::is_usable(file)) {
    const Archive archive = Archive::load(file, "checkpoint");
    require_same_data(archive.line("fingerprint"), fingerprint, file);
    at_place(file.string(), [&] {
      if (trainer.continues(archive.tensors)) return trainer.load_state(archive.tensors);
      note("the schedule's learning rates depend on training.epochs, so training starts again");
    });
  }
  if (progress != nullptr) progress->skip(static_cast<double>(trainer.history().epochs()));
  // Ranks that train together have the same state, so the first writes for all.
  const bool writes = !file.empty() && (cluster().rank == 0 || !config_.training.shares_batches());
  std::optional<TensorBoardWriter> board;
  if (writes && phase.empty() && refit_epochs_ == 0)
    log_epochs(board.emplace(file.parent_path()), trainer.history(), 0);
  for (Stopwatch unsaved; !trainer.finished() && trainer.history().epochs() < last_epoch;) {
    trainer.run_epoch();
    if (progress != nullptr) progress->advance(1, epoch_summary(fold_.name, trainer.history()));
    if (board) log_epochs(*board, trainer.history(), trainer.history().epochs() - 1);
    const bool is_last = trainer.finished() || trainer.history().epochs() == last_epoch;
    if (!writes || (!is_last && unsaved.seconds() < config_.training.checkpoint_seconds)) continue;
    Archive{{{"fingerprint", {fingerprint}}}, trainer.state()}.save(file, "checkpoint");
    unsaved = {};
  }
  std::optional<internal::Silence> quiet;
  if (phase == "pretraining-") quiet.emplace();  // What it has not reached, the training may.
  trainer.finish();
  if (progress != nullptr)
    progress->skip(static_cast<double>(last_epoch - trainer.history().epochs()));
}

void FoldFit::pretrain(Pipeline& model, const std::string& fingerprint) const {
  TrainingOptions options = config_.training;
  Examples pooled;
  std::vector<Tensor> features;
  int64_t other_domains = 0;
  for (Indices& rows : pretraining_trials(trials(), fold_, options.pretraining)) {
    for (const std::string& name : config_.folds.unknown_classes)
      std::erase_if(rows, [&](int64_t trial) { return trials().labels[trial] == name; });
    if (rows.empty()) continue;
    Pipeline own(model.spec(), model.data());
    own.to(config_.device);
    const Trials fitted = own.fit_steps(store_.subset(rows), random_);
    const Indices labels = class_indices(fitted.labels, model.data().classes);
    const Indices domains = model.domains_of(fitted);
    // Each subject's domains are new to the model, which numbers them after the fold's own.
    const int64_t earlier = other_domains;
    other_domains += std::ssize(std::set(domains.begin(), domains.end()));
    const Indices known = to_indices(at::nonzero(index_tensor(labels) >= 0));
    features.push_back(take_rows(fitted.x, known));
    for (const int64_t trial : known) {
      pooled.labels.push_back(labels[trial]);
      if (!domains.empty()) pooled.domains.push_back(earlier + domains[trial]);
    }
  }
  if (pooled.size() == 0) return;
  pooled.x = at::cat(features);
  options.epochs = options.pretraining.epochs;
  options.learning_rate = options.pretraining.learning_rate;
  options.patience = options.average_from = 0;
  options.freeze.clear();
  options.spare_bytes = spare_bytes(config_);
  Trainer trainer(model, options, std::move(pooled), {}, random_.fork("pretraining"));
  train(trainer, "pretraining-", fingerprint, options.epochs);
}

History FoldFit::fit_model(Pipeline& model, const Examples& training, const Examples& validation,
                           const std::string& phase, FoldResult& result) const {
  if (!model.members().empty()) return fit_members(model, training, validation, result);
  const Random random = phase.empty() ? random_ : random_.fork(phase);
  if (!model.has_network()) {
    internal::fit_head(model, training, random.fork("classifier"));
    return {};
  }
  TrainingOptions options = config_.training;
  options.spare_bytes = spare_bytes(config_);
  if (refit_epochs_ > 0 || fold_.training.empty()) options.patience = 0;
  if (fold_.training.empty()) options.epochs = 0;
  if (options.pretraining.epochs > 0) pretrain(model, result.fingerprint);
  Trainer trainer(model, options, training, validation, random);
  train(trainer, phase, result.fingerprint, refit_epochs_ > 0 ? refit_epochs_ : options.epochs);
  result.tables.merge(trainer.tables());
  return trainer.history();
}

History FoldFit::fit_members(Pipeline& model, const Examples& training, const Examples& validation,
                             FoldResult& result) const {
  Trials shared = model.as_member_input(training.x);
  if (!model.regresses()) shared.labels = take(model.data().classes, training.labels);
  std::tie(shared.weights, shared.targets) = std::tie(training.weights, training.targets);
  for (const int64_t source : training.sources) shared.groups["trial"].push_back(text(source));
  std::vector<History> histories(model.members().size());
  std::vector<FoldResult> outcomes(histories.size(), {result.fingerprint});
  // Only the networks take up a stack.
  const int64_t stack_size = config_.training.stack_size;
  const int64_t networks = internal::network_count(model.spec());
  const int64_t width = stack_size > 1 ? stack_size * std::ssize(histories) / networks : 1;
  internal::jobs_in_company(std::ssize(histories), width, [&](int64_t i) {
    Pipeline& member = model.members()[i];
    const std::string phase = text("member", i, "-");
    const Examples own = examples_of(member, member.fit_steps(shared, random_.fork(phase)));
    Examples held = validation;
    if (held.size() > 0) held.x = member.features(model.as_member_input(held.x));
    histories[i] = fit_model(member, own, held, phase, outcomes[i]);
  });
  for (FoldResult& outcome : outcomes) result.tables.merge(outcome.tables);
  History all;  // The first network's epochs, with the steps and seconds of all.
  for (const History& history : histories) {
    if (all.columns.empty()) {
      all = history;
    } else {
      all.steps += history.steps;
      all.seconds += history.seconds;
    }
  }
  return all;
}

}  // namespace spdnn
