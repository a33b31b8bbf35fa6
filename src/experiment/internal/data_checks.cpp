#include <spdnn/common/log.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/internal/data_checks.h>

namespace spdnn::internal {

void require_classes(const Trials& trials) {
  const std::string file = trials.size() > 0 ? trials.group("file", 0) : "";
  const std::string prefix = file.empty() ? "" : file + ": ";
  require(!trials.labels.empty(), prefix, "there are no labels `y` to train on; if they have ",
          "another name, set data.variables.y");
  const Names classes = distinct(trials.labels);
  require(classes.size() >= 2, prefix, "there is only one class, ", quote(trials.labels.front()),
          "; training needs at least two");

  Indices sizes(classes.size());
  const Indices labels = class_indices(trials.labels, classes);
  for (const Indices& windows : trials.units()) ++sizes[labels[windows.front()]];
  const int64_t count = std::ssize(classes);
  const int64_t alone = std::ranges::count(sizes, 1);
  const bool numeric = std::ranges::all_of(
      classes, [](const std::string& label) { return parse_number(label).has_value(); });
  const std::string problem =
      text(prefix, "y has ", count, " different values in ", trials.size(), " trials, so it looks ",
           "like a measurement, such as an age. To predict it, set `task: regression`; ",
           "for classes, bin the values, for example with data.ratings");
  // Windows give even a lone trial's class several members.
  const bool windowed = std::ssize(trials.units()) < trials.size();
  const bool mostly_alone = numeric ? 4 * alone >= count : alone == count;
  require(count < 10 || !mostly_alone || (windowed && !numeric), problem);
  if (numeric && count >= 15 && std::ranges::max(sizes) >= 3 * std::ranges::min(sizes))
    warn(problem);
}

void require_numbers(const Trials& trials, const Config& config) {
  require(!trials.labels.empty(),
          "there are no numbers `y` to train on; if they have another name, set data.variables.y");
  numbers_of(trials.labels);
  require(!config.retrieval.enabled && config.training.pretraining.epochs == 0,
          "evaluation.retrieval and training.pretraining need classes, but the task is regression");
  require(config.folds.unknown_classes.empty(),
          "evaluation.unknown_classes needs classes, but the task is regression");
  require(config.folds.scope == Scope::kPooled || config.folds.split.make.across_subjects ||
              std::ssize(trials.partition({"subject"})) < trials.size(),
          "each subject has one trial, so no model can be fitted per subject; set evaluation.scope "
          "to pooled");
}

void warn_about_idle_keys(const Config& config, const Trials& trials, bool adapts_to_domains) {
  const std::string& domain = config.pipeline.domain;
  if (domain != PipelineSpec().domain && !adapts_to_domains) {
    warn("model.domain has no effect without a per-domain batchnorm");
  } else if (domain == "run" && !trials.groups.contains("run")) {
    warn("model.domain: the data has no `run`, so each session is one domain");
  }
  const UnknownOptions& unknown = config.pipeline.unknown;
  if (!unknown.metric.empty() && unknown.false_rejection_rate == 0 &&
      config.folds.unknown_classes.empty())
    warn(
        "model.unknown has no effect without a false_rejection_rate or evaluation.unknown_classes");
  if (config.training.refit && config.folds.validation_fraction == 0)
    warn("training.refit has no effect without evaluation.validation.fraction");
  const Names sessions =
      trials.groups.contains("session") ? distinct(trials.groups.at("session")) : Names();
  for (const std::string& session : config.training.pretraining.sessions) {
    if (std::ranges::count(sessions, session) == 0)
      warn("training.pretraining.sessions: no trial has " + quote(session));
  }
}

}  // namespace spdnn::internal
