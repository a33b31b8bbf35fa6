#include <spdnn/common/internal/silence.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/marks.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/experiment/internal/start_model.h>
#include <spdnn/io/archive.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/io/tensorboard.h>
#include <spdnn/losses/batches.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/train/internal/chunks.h>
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

/// How many of each class the fitted steps have dropped; without rows if none.
Table rejected_in(const Names& given, const Names& kept) {
  Table table{{"class", "trials"}};
  for (const std::string& label :
       kept.empty() || given.size() == kept.size() ? Names() : distinct(given)) {
    const auto lost = std::ranges::count(given, label) - std::ranges::count(kept, label);
    if (lost > 0) table.rows.push_back({label, text(lost)});
  }
  return table;
}

/// The training trials after the model's steps.
Examples examples_of(const Pipeline& model, const Trials& fitted) {
  return {.x = fitted.x,
          .labels = model.regresses() ? Indices(fitted.size())
                                      : class_indices(fitted.labels, model.data().classes),
          .domains = model.domains_of(fitted),
          .weights = fitted.weights,
          .sources = internal::sources_of(fitted),
          .targets = fitted.targets};
}

}  // namespace

Examples examples_without_features(const Pipeline& model, const Names& labels) {
  if (model.regresses())
    return {.labels = Indices(labels.size()), .targets = internal::numbers_of(labels)};
  return {.labels = class_indices(labels, model.data().classes)};
}

void require_same_data(const std::string& stored, const std::string& current, const Path& file) {
  require(stored == current, file.string(),
          ": the data has changed since this was written; resume on the same data, or pass "
          "--overwrite");
}

std::vector<Indices> pretraining_trials(const Trials& trials, const Fold& fold,
                                        const PretrainingOptions& options) {
  std::set<std::string> own;
  for (const Indices& part : {fold.training, fold.validation, fold.test}) {
    for (const int64_t trial : part) own.insert(trials.group("subject", trial));
  }
  const bool has_other_days =
      !fold.others.empty() && own.contains(trials.group("subject", fold.others.front()));
  std::vector<Indices> subjects =
      trials.partition(group_key(has_other_days ? "session" : "subject"));
  for (Indices& rows : subjects) {
    std::erase_if(rows, [&](int64_t trial) {
      return (has_other_days ? !std::ranges::binary_search(fold.others, trial)
                             : own.contains(trials.group("subject", trial))) ||
             (!options.sessions.empty() &&
              std::ranges::count(options.sessions, trials.group("session", trial)) == 0);
    });
  }
  std::erase_if(subjects, [](const Indices& rows) { return rows.empty(); });
  return subjects;
}

DataDescription FoldFit::description(const PipelineSpec& spec) const {
  const Trials& layout = store_.layout();
  DataDescription data{.input = layout.signature(),
                       .channels = layout.channels,
                       .classes = spec.task == Task::kRegression
                                      ? Names()
                                      : distinct(take(trials().labels, fold_.fitted())),
                       .montage = layout.origin.montage,
                       .simulated = trials().simulated,
                       .sfreq = layout.sfreq,
                       // Pretraining sees more domains than the fold has, so there is room for all.
                       .domains = std::ssize(trials().partition(group_key(spec.domain))),
                       .format_version = config_.data.reading.as_in_format.value_or(0),
                       .layout = layout.origin.layout,
                       .recorded = store_.recorded()};
  if (only_tests_) return data;
  data.reading = *config_.resolved().find("data");
  for (const char* location : {"path", "simulate", "select", "memory_budget_mb"})
    data.reading.erase(location);
  data.levels = store_.audit().levels_of(trials(), fold_.fitted());
  const TrainingOptions& training = config_.training;
  std::vector<Indices> seen = training.pretraining.epochs > 0
                                  ? pretraining_trials(trials(), fold_, training.pretraining)
                                  : std::vector<Indices>();
  seen.push_back(fold_.fitted());
  if (training.patience > 0 || spec.unknown.false_rejection_rate > 0)
    seen.push_back(fold_.validation);
  for (const Indices& rows : seen)
    data.fingerprint = internal::fingerprint_of(trials(), rows, std::move(data.fingerprint));
  return data;
}

Pipeline FoldFit::build(const PipelineSpec& spec) const {
  DataDescription data = description(spec);
  const uint64_t seed = random_.fork("weights").seed();
  if (config_.training.start_from.empty()) return {spec, std::move(data), seed};
  constexpr const char* kKey = "training.start_from";
  const auto start = at_place(kKey, [&] { return internal::StartModel(config_, trials(), fold_); });
  std::ranges::copy(start.fingerprint(), std::back_inserter(data.fingerprint));
  data.fingerprint = internal::fingerprint_of(trials(), {}, std::move(data.fingerprint));
  Pipeline model(spec, std::move(data), seed);
  at_place(kKey, [&] { start.give_weights_to(model); });
  return model;
}

std::string FoldFit::fingerprint() const {
  uint64_t hash = 0;
  for (const Indices& part : {fold_.training, fold_.validation, fold_.test}) {
    // Sums in float32, so that data prepared on another machine still matches.
    for (const Indices& rows : cut_batches(part, std::min<int64_t>(store_.chunk(), 4096))) {
      const Tensor sums = store_.subset(rows).x.flatten(1).nansum(1).to(at::kFloat);
      hash = hash_bytes({static_cast<const char*>(sums.const_data_ptr()), sums.nbytes()}, hash);
    }
    hash = hash_bytes(join(take(trials().labels, part)), hash);
  }
  return text(std::hex, hash);
}

Examples FoldFit::examples(const Pipeline& model, const Indices& rows) const {
  const Examples truth = examples_without_features(model, take(trials().labels, rows));
  const Indices& labels = truth.labels;
  const Indices known = to_indices(at::nonzero(index_tensor(labels) >= 0));
  if (known.empty()) return {};
  if (store_.streams()) {
    const auto load = [this, &model, kept = take(rows, known)](const Indices& wanted) {
      return model.features(store_.subset(take(kept, wanted)));
    };
    return {.labels = take(labels, known),
            .load = load,
            .chunk = store_.chunk(),
            .sources = internal::sources_of(trials().subset(take(rows, known))),
            .targets = truth.targets};
  }
  const Trials prepared = store_.subset(rows);
  const Examples all{.x = model.features(prepared), .domains = model.domains_of(prepared)};
  return {.x = all.rows(known),
          .labels = take(labels, known),
          .domains = all.domains_of(known),
          .weights = take_rows(prepared.weights, known),
          .targets = truth.targets};
}

Examples FoldFit::fit_steps(Pipeline& model) const {
  Indices rows = fold_.fitted();
  if (store_.streams())
    rows = take(rows, stratified_sample(
                          examples_without_features(model, take(trials().labels, rows)).labels,
                          store_.chunk(), random_.fork("sample")));
  const Trials fitted = model.fit_steps(store_.subset(rows), random_);
  if (store_.streams() && model.has_network()) return examples(model, fold_.fitted());
  return examples_of(model, fitted);
}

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

Predictions FoldFit::test(Pipeline& model, const Indices& rows,
                          const RetrievalOptions& retrieval) const {
  if (std::ssize(rows) <= store_.chunk()) return predict(model, store_.subset(rows), retrieval);
  const auto scores = [&](const Indices& part) {
    return predict(model, store_.subset(part)).scores;
  };
  return {.classes = model.score_names(),
          .scores = internal::map_in_chunks(rows, store_.chunk(), scores),
          .says_unknown = model.says_unknown()};
}

Trials FoldFit::known_trials(const Pipeline& model, const Indices& rows) const {
  const Indices labels = class_indices(take(trials().labels, rows), model.data().classes);
  Indices kept = to_indices(at::nonzero(index_tensor(labels) >= 0));
  if (store_.streams())
    kept =
        take(kept, stratified_sample(take(labels, kept), store_.chunk(), random_.fork("sample")));
  return store_.subset(take(rows, kept));
}

Tensor FoldFit::z_scores(Pipeline& model) const {
  const internal::Embedder embedder(model);
  const internal::UnknownGate gate =
      model.says_unknown() ? embedder.gate()
                           : embedder.fitted_gate(known_trials(model, fold_.fitted()));
  Tensor z = internal::map_in_chunks(fold_.test, store_.chunk(), [&](const Indices& part) {
    return gate.smallest_z(embedder.embed(store_.subset(part))).cpu();
  });
  require(z.isfinite().all().item<bool>(), "the z-scores of the test trials are not finite");
  return z;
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

FoldResult FoldFit::fit_and_test(Pipeline& model) const {
  FoldResult result{only_tests_ ? "" : fingerprint()};
  model.to(config_.device);
  const Examples training = fit_steps(model);
  if (!store_.streams() && !model.regresses()) {
    const Table rejected = rejected_in(take(trials().labels, fold_.fitted()),
                                       take(model.data().classes, training.labels));
    if (!rejected.rows.empty()) result.tables["outliers"] = rejected;
  }
  const bool trains = model.spec().trains();
  result.history = fit_model(model, training,
                             trains ? examples(model, fold_.validation) : Examples(), "", result);
  if (!trains && progress_ != nullptr) progress_->advance(1);
  if (model.says_unknown())
    model.fit_unknown(known_trials(model, fold_.fitted()), known_trials(model, fold_.validation));
  result.test = test(model, fold_.test, only_tests_ ? RetrievalOptions() : config_.retrieval);
  if (only_tests_) return result;
  if (!fold_.test.empty() && (model.says_unknown() || !config_.folds.unknown_classes.empty()))
    result.test.z_scores = z_scores(model);
  result.validation = test(model, fold_.validation);
  result.uses_test_data = model.uses_test_data();
  return result;
}

Table FoldFit::curve(const Pipeline& fitted) const {
  Table table{{"option", "value", fitted.regresses() ? "mae" : "accuracy"}};
  FoldFit quiet = *this;
  quiet.checkpoint_.clear();
  quiet.progress_ = nullptr;
  for (size_t i = 0; i < fitted.fitted_steps().size() && !fold_.test.empty(); ++i) {
    const auto [option, values] = fitted.fitted_steps()[i]->variants();
    for (const int64_t value : values) {
      PipelineSpec spec = config_.pipeline;
      auto& step = spec.steps[spec.preparation_size() + i];
      step = step_registry().parse(step.resolved.set(option, Setting(text(value))), "steps");
      Pipeline variant = build(spec);
      variant.adopt_steps(fitted, i + 1);
      const Scores scores = score(quiet.fit_and_test(variant).test,
                                  take(trials().labels, fold_.test), config_.folds.unknown_classes);
      table.rows.push_back({option, text(value), number_text(scores.front().second)});
    }
  }
  return table;
}

Predictions FoldFit::test_predictions() const {
  FoldFit lean = *this;
  lean.only_tests_ = true;
  return lean.run().second.test;
}

std::pair<Pipeline, FoldResult> FoldFit::run() const {
  Pipeline model = build(config_.pipeline);
  FoldResult result = fit_and_test(model);
  if (config_.training.refit && !fold_.validation.empty()) {
    Fold whole{fold_.name, fold_.training, {}, fold_.test, fold_.others};
    whole.training.insert(whole.training.end(), fold_.validation.begin(), fold_.validation.end());
    std::ranges::sort(whole.training);
    FoldFit again(config_, store_, whole,
                  checkpoint_.empty()
                      ? checkpoint_
                      : checkpoint_.parent_path() / ("refit-" + checkpoint_.filename().string()));
    again.only_tests_ = only_tests_;
    again.refit_epochs_ =
        result.history.best_epoch > 0 ? result.history.best_epoch : result.history.epochs();
    auto [refitted, outcome] = again.run();
    result.test = std::move(outcome.test);
    result.tables = std::move(outcome.tables);
    return {std::move(refitted), std::move(result)};
  }
  if (only_tests_) return {std::move(model), std::move(result)};
  for (const auto& step : model.fitted_steps()) result.tables.merge(step->tables());
  if (Table table = curve(model); !table.rows.empty()) result.tables["curve"] = std::move(table);
  return {std::move(model), std::move(result)};
}

}  // namespace spdnn
