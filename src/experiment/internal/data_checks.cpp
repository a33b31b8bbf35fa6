#include <spdnn/common/log.h>
#include <spdnn/conditioning/internal/domains.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/internal/data_checks.h>

namespace spdnn::internal {

namespace {

struct LabelCounts {
  Indices sizes;  ///< Of the classes, in whole trials.
  bool numeric;
  bool windowed;

  explicit LabelCounts(const Trials& trials) {
    const Names classes = distinct(trials.labels);
    const Indices labels = class_indices(trials.labels, classes);
    const std::vector<Indices> units = trials.units();
    sizes.resize(classes.size());
    for (const Indices& windows : units) ++sizes[labels[windows.front()]];
    numeric = std::ranges::all_of(
        classes, [](const std::string& label) { return parse_number(label).has_value(); });
    windowed = std::ssize(units) < trials.size();
  }

  bool rule_out_classes() const {
    const int64_t count = std::ssize(sizes);
    const int64_t alone = std::ranges::count(sizes, 1);
    // Windows give even a lone trial's class several members.
    return count >= 10 && (numeric ? 4 * alone >= count : alone == count && !windowed);
  }
  bool suggest_numbers() const {
    return numeric && sizes.size() >= 15 && std::ranges::max(sizes) >= 3 * std::ranges::min(sizes);
  }
};

}  // namespace

void require_classes(const Trials& trials) {
  const std::string file = trials.size() > 0 ? trials.group("file", 0) : "";
  const std::string prefix = file.empty() ? "" : file + ": ";
  require(!trials.labels.empty(), prefix, "there are no labels `y` to train on; if they have ",
          "another name, set data.variables.y");
  const Names classes = distinct(trials.labels);
  require(classes.size() >= 2, prefix, "there is only one class, ", quote(trials.labels.front()),
          "; training needs at least two");

  const LabelCounts counts(trials);
  const std::string problem =
      text(prefix, "y has ", classes.size(), " different values in ", trials.size(),
           " trials, so it looks ",
           "like a measurement, such as an age. To predict it, set `task: regression`; ",
           "for classes, bin the values, for example with data.ratings");
  require(!counts.rule_out_classes(), problem);
  if (counts.suggest_numbers()) warn(problem);
}

bool looks_like_measurement(const Trials& trials) {
  if (trials.labels.empty()) return false;
  const LabelCounts counts(trials);
  return counts.numeric && (counts.rule_out_classes() || counts.suggest_numbers());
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
  } else if (adapts_to_domains) {
    warn_if_domain_is_absent("model.domain", trials, domain);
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
