#include <spdnn/io/archive.h>
#include <spdnn/losses/batches.h>
#include <spdnn/model/step_registry.h>
#include <spdnn/train/experiment.h>

#include <set>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

void require_same_data(const std::string& stored, const std::string& current, const Path& file) {
  require(stored == current, file.string(), ": the data has changed since this was written; ",
          "resume on the same data, or pass --overwrite");
}

std::string epoch_summary(const std::string& fold, const History& history) {
  const double accuracy = history.last("validation_accuracy");
  return text(quote(fold), " epoch ", history.epochs(), ", loss ",
              fixed_text(history.last("loss"), 3),
              std::isnan(accuracy) ? "" : ", validation accuracy " + fixed_text(accuracy, 3));
}

}  // namespace

Experiment::Experiment(Config config) : config_(std::move(config)), store_(config_) {
  divide_and_check();
}

Experiment::Experiment(Config config, const Trials& trials)
    : config_(std::move(config)), store_(config_, trials) {
  divide_and_check();
}

void Experiment::divide_and_check() {
  require(!store_.streams() || !config_.retrieval.enabled,
          "evaluation.retrieval cannot work on streamed data; raise data.memory_budget_mb");
  const std::string& file = trials().group("file", 0);
  const std::string prefix = file.empty() ? "" : file + ": ";
  require(!trials().labels.empty(), prefix, "there are no labels `y` to train on; if they have ",
          "another name, set data.variables.y");
  require(distinct(trials().labels).size() >= 2, prefix, "there is only one class, ",
          quote(trials().labels.front()), "; training needs at least two");
  folds_ = make_folds(trials(), config_.folds, Random(config_.seed));

  std::set<Names> checked;
  for (const Fold& fold : folds_) {
    const Names labels = take(trials().labels, fold.training);
    const Names classes = distinct(labels);
    require(classes.size() >= 2, "fold ", quote(fold.name), ": the training set has ",
            classes.empty() ? "no trials" : "only one class, " + quote(classes.front()),
            "; training needs at least two classes");
    require(classes.size() < labels.size() || labels.size() < 20, prefix,
            "every trial has another label; y must hold classes, not measurements");
    Pipeline model = build(fold, config_.pipeline);
    model.check_training_size(std::ssize(labels));
    if (!model.has_network() || !checked.insert(classes).second) continue;
    const Examples labels_only{at::empty({0}), class_indices(labels, classes)};
    const Trainer check(model, config_.training, labels_only,
                        fold.validation.empty() ? Examples() : labels_only, Random(0));
  }
}

Pipeline Experiment::build(const Fold& fold, const PipelineSpec& spec) const {
  Setting reading = *config_.resolved().find("data");
  for (const char* location : {"path", "simulate", "select", "memory_budget_mb"})
    reading.erase(location);
  return {spec,
          {store_.layout().signature(), store_.layout().channels,
           distinct(take(trials().labels, fold.training)), store_.layout().origin.montage, reading,
           trials().simulated},
          Random(config_.seed).fork(fold.name).fork("weights").seed()};
}

double Experiment::fold_work() const {
  return config_.pipeline.layers.empty() ? 1 : static_cast<double>(config_.training.epochs);
}

Examples Experiment::examples(const Pipeline& model, const Indices& rows) const {
  const Indices labels = class_indices(take(trials().labels, rows), model.data().classes);
  const Indices known = to_indices(at::nonzero(index_tensor(labels) >= 0));
  if (known.empty()) return {};
  if (!store_.streams())
    return {take_rows(model.features(store_.subset(rows)), known), take(labels, known)};
  const auto load = [this, &model, kept = take(rows, known)](const Indices& wanted) {
    return model.features(store_.subset(take(kept, wanted)));
  };
  return {{}, take(labels, known), load, store_.chunk()};
}

Predictions Experiment::test(Pipeline& model, const Indices& rows,
                             const RetrievalOptions& retrieval) const {
  if (std::ssize(rows) <= store_.chunk()) return predict(model, store_.subset(rows), retrieval);
  std::vector<Tensor> scores;
  for (const Indices& part : cut_batches(rows, store_.chunk()))
    scores.push_back(predict(model, store_.subset(part)).scores);
  return {model.data().classes, at::cat(scores)};
}

std::string Experiment::fingerprint(const Fold& fold) const {
  uint64_t hash = 0;
  for (const Indices& part : {fold.training, fold.validation, fold.test}) {
    // Sums in float32, so that data prepared on another machine still matches.
    for (const Indices& rows : cut_batches(part, std::min<int64_t>(store_.chunk(), 4096))) {
      const Tensor sums = store_.subset(rows).x.flatten(1).nansum(1).to(at::kFloat);
      hash = hash_bytes({static_cast<const char*>(sums.const_data_ptr()), sums.nbytes()}, hash);
    }
    hash = hash_bytes(join(take(trials().labels, part)), hash);
  }
  return text(std::hex, hash);
}

std::pair<Pipeline, FoldResult> Experiment::fit(const Fold& fold, const Path& checkpoint,
                                                Progress* progress) const {
  Pipeline model = build(fold, config_.pipeline);
  FoldResult result = fit_and_test(model, fold, checkpoint, progress);
  for (const auto& step : model.fitted_steps()) result.tables.merge(step->tables());
  if (Table table = curve(model, fold); !table.rows.empty())
    result.tables["curve"] = std::move(table);
  return {std::move(model), std::move(result)};
}

Table Experiment::curve(const Pipeline& fitted, const Fold& fold) const {
  Table table{{"option", "value", "accuracy"}};
  for (size_t i = 0; i < fitted.fitted_steps().size() && !fold.test.empty(); ++i) {
    const auto [option, values] = fitted.fitted_steps()[i]->variants();
    for (const int64_t value : values) {
      PipelineSpec spec = config_.pipeline;
      auto& step = spec.steps[spec.preparation_size() + i];
      step = step_registry().parse(step.resolved.set(option, Setting(text(value))), "steps");
      Pipeline variant = build(fold, spec);
      variant.adopt_steps(fitted, i + 1);
      const Scores scores =
          score(fit_and_test(variant, fold, {}, nullptr).test, take(trials().labels, fold.test));
      table.rows.push_back({option, text(value), number_text(scores.front().second)});
    }
  }
  return table;
}

FoldResult Experiment::fit_and_test(Pipeline& model, const Fold& fold, const Path& checkpoint,
                                    Progress* progress) const {
  const Random random = Random(config_.seed).fork(fold.name);
  FoldResult result{fingerprint(fold)};
  model.to(config_.device);
  Examples training;
  {
    const Indices labels =
        class_indices(take(trials().labels, fold.training), model.data().classes);
    const Indices sample =
        store_.streams()
            ? take(fold.training, stratified_sample(labels, store_.chunk(), random.fork("sample")))
            : fold.training;
    const Trials fitted = model.fit_steps(store_.subset(sample), random);
    training = {fitted.x, class_indices(fitted.labels, model.data().classes)};
  }

  if (model.has_network()) {
    if (store_.streams()) training = examples(model, fold.training);
    Trainer trainer(model, config_.training, training, examples(model, fold.validation), random);
    if (fs::exists(checkpoint)) {
      const Archive archive = Archive::load(checkpoint, "checkpoint");
      require_same_data(archive.line("fingerprint"), result.fingerprint, checkpoint);
      at_place(checkpoint.string(), [&] { trainer.load_state(archive.tensors); });
    }
    const int64_t resumed = trainer.history().epochs();
    if (progress != nullptr) progress->skip(static_cast<double>(resumed));
    for (Stopwatch unsaved; !trainer.finished();) {
      trainer.run_epoch();
      if (progress != nullptr) progress->advance(1, epoch_summary(fold.name, trainer.history()));
      if (checkpoint.empty() || unsaved.seconds() < config_.training.checkpoint_seconds) continue;
      Archive{{{"fingerprint", {result.fingerprint}}}, trainer.state()}.save(checkpoint,
                                                                             "checkpoint");
      unsaved = {};
    }
    trainer.finish();
    result.history = trainer.history();
    if (progress != nullptr)
      progress->skip(fold_work() - static_cast<double>(result.history.epochs()));
  } else {
    model.fit_classifier(training.x, training.labels, random.fork("classifier"));
    if (progress != nullptr) progress->advance(1);
  }
  result.test = test(model, fold.test, config_.retrieval);
  result.validation = test(model, fold.validation);
  result.uses_test_data = model.uses_test_data();
  return result;
}

FoldResult Experiment::fit_in_folder(const Fold& fold, const Path& folder,
                                     Progress& progress) const {
  const Path finished = folder / "result.h5";
  const Path checkpoint = folder / "checkpoint.h5";
  FoldResult result;
  if (fs::exists(finished)) {
    result = FoldResult::load(finished);
    require_same_data(result.fingerprint, fingerprint(fold), finished);
    progress.skip(fold_work());
  } else {
    auto fitted =
        at_place("fold " + quote(fold.name), [&] { return fit(fold, checkpoint, &progress); });
    fitted.first.save(folder / "model.h5");
    result = std::move(fitted.second);
    result.save(finished);
  }
  fs::remove(checkpoint);
  return result;
}

}  // namespace spdnn
