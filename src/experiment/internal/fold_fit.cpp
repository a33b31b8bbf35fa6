#include <spdnn/data/internal/marks.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/start_model.h>
#include <spdnn/losses/batches.h>
#include <spdnn/model/internal/data_audit.h>
#include <spdnn/model/internal/embedder.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/train/internal/chunks.h>

#include <set>

namespace spdnn {
namespace {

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

Examples FoldFit::examples_of(const Pipeline& model, const Trials& fitted) {
  return {.x = fitted.x,
          .labels = model.regresses() ? Indices(fitted.size())
                                      : class_indices(fitted.labels, model.data().classes),
          .domains = model.domains_of(fitted),
          .weights = fitted.weights,
          .sources = internal::sources_of(fitted),
          .targets = fitted.targets};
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
