#include <spdnn/common/log.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/data/internal/trial_index.h>
#include <spdnn/evaluation/internal/balance.h>
#include <spdnn/experiment/internal/design.h>
#include <spdnn/model/step_registry.h>

#include <set>

namespace spdnn::internal {
namespace {

/// Whether one of the `blocked` classes has one block in each of the groups, always in the same
/// place. The other classes count as one.
bool has_fixed_block(const Trials& trials, const std::vector<Indices>& groups,
                     const Names& blocked) {
  std::vector<Names> orders;
  for (const Indices& rows : groups) {
    Names& order = orders.emplace_back();
    for (const std::string& label : take(trials.labels, rows)) {
      const std::string kind = std::ranges::count(blocked, label) > 0 ? label : "";
      if (order.empty() || order.back() != kind) order.push_back(kind);
    }
  }
  return std::ranges::any_of(blocked, [&](const std::string& label) {
    const auto place = [&](const Names& order) {
      return std::ranges::find(order, label) - order.begin();
    };
    return std::ranges::all_of(orders, [&](const Names& order) {
      return order.size() > 1 && std::ranges::count(order, label) == 1 &&
             place(order) == place(orders.front());
    });
  });
}

/// Each subject's trials by session and run. Empty unless a class has runs of its own.
std::vector<Indices> histories_of(const Trials& trials) {
  const auto is_mixed = [&](const Indices& rows) {
    return distinct(take(trials.labels, rows)).size() > 1;
  };
  const std::vector<Indices> runs = trials.partition(group_key("run"));
  if (std::ranges::all_of(runs, is_mixed)) return {};
  std::vector<Indices> subjects = trials.partition({"subject"});
  for (Indices& rows : subjects) {
    for (const char* level : {"run", "session"}) {
      std::ranges::stable_sort(rows, natural_less,
                               [&](int64_t row) { return trials.group(level, row); });
    }
  }
  return subjects;
}

/// Empty if there is none.
std::string confound_in(const Trials& all, const Population& population) {
  const Trials trials = all.subset(population.rows);
  const auto is_parted = [&](std::vector<Indices> units) {
    for (Indices& unit : units) unit = take(population.rows, unit);
    return std::ranges::any_of(population.folds,
                               [&](const Fold* fold) { return parts_any(*fold, units); });
  };
  const bool regression = trials.targets.defined();
  if (const std::vector<Indices> subjects = trials.partition({"subject"});
      each_has_one_class(trials, subjects) && is_parted(subjects)) {
    return "each subject has one label, and a subject's trials are on both sides of the split, so "
           "the model may only recognise the subject; split by subject";
  }
  const Names blocked = classes_in_blocks(trials);
  if (blocked.empty()) return "";
  const std::string unless =
      trials.groups.contains("onset") ? "" : ". That is, unless the trials were sorted afterwards";
  std::vector<Indices> blocks = blocks_of(trials);
  std::map<std::string, int64_t> counts;
  for (const Indices& block : blocks) ++counts[trials.labels[block.front()]];
  const auto lone =
      std::ranges::count(blocked, 1, [&](const std::string& label) { return counts[label]; });
  if (lone > 0) {
    return text(regression                   ? "the target rises or falls with time"
                : lone == std::ssize(counts) ? "each class was recorded in one block"
                                             : "a class was recorded in one block",
                ", so nothing can tell the label from time, and a slow drift scores as a decoder "
                "would",
                unless);
  }
  if (const std::vector<Indices> histories = histories_of(trials);
      !histories.empty() && has_fixed_block(trials, histories, blocked)) {
    return "the runs of a class follow each other, so nothing can tell the label from time, and a "
           "slow drift scores as a decoder would. That is, if the runs are numbered by time";
  }
  std::erase_if(blocks, [&](const Indices& block) {
    return std::ranges::count(blocked, trials.labels[block.front()]) == 0;
  });
  if (is_parted(blocks)) {
    return text(
        "the labels come in blocks, which the split cuts, so a slow drift can raise the "
        "scores; set evaluation.split to auto, or to kfold with `by: block`",
        unless);
  }
  if (has_fixed_block(trials, sequences_of(trials), blocked)) {
    return "a class has its block at the same place in every run, so nothing can tell it from the "
           "time since the start" +
           unless;
  }
  const auto tests_one_class = [&](const Fold* fold) {
    return distinct(take(all.labels, fold->test)).size() == 1;
  };
  if (regression || trials.partition({"subject"}).size() > 1 ||
      !std::ranges::all_of(population.folds, tests_one_class))
    return "";
  return "each fold tests one class, which training then has less of, so the scores tend to be too "
         "low; set evaluation.split to auto";
}

/// Those that some fold learns from.
Indices fitted_rows(const Population& population) {
  std::set<int64_t> rows;
  for (const Fold* fold : population.folds)
    rows.insert(fold->fitted().begin(), fold->fitted().end());
  return {rows.begin(), rows.end()};
}

enum class Sorting : uint8_t { kNone, kUnlike, kOneClass };

/// How far the groups of that level differ in their classes, by Pearson's χ² of the trials.
Sorting sorting_by(const std::string& level, const Trials& all, const Indices& rows) {
  Trials trials = all.subset(rows);
  Indices firsts;
  for (const Indices& windows : trials.units()) firsts.push_back(windows.front());
  trials = trials.subset(firsts);
  const Names classes = distinct(trials.labels);
  const Indices labels = class_indices(trials.labels, classes);
  const std::vector<Indices> members = class_members(labels, std::ssize(classes));
  const std::vector<Indices> groups = trials.partition(group_key(level));
  const auto total = static_cast<double>(trials.size());
  double statistic = 0;
  bool has_one_class = false;
  for (const Indices& group : groups) {
    const std::vector<Indices> own = class_members(take(labels, group), std::ssize(classes));
    for (size_t k = 0; k < own.size(); ++k) {
      const double expected = static_cast<double>(group.size() * members[k].size()) / total;
      statistic += std::pow(static_cast<double>(own[k].size()) - expected, 2) / expected;
      has_one_class = has_one_class || (group.size() > 3 && 10 * own[k].size() >= 9 * group.size());
    }
  }
  const auto freedom = static_cast<double>((groups.size() - 1) * (classes.size() - 1));
  if (statistic - freedom <= std::max(total / 4, 4 * std::sqrt(2 * freedom))) return Sorting::kNone;
  return has_one_class ? Sorting::kOneClass : Sorting::kUnlike;
}

}  // namespace

Trials stratified_index(const Trials& trials, Task task) {
  constexpr int64_t kStrata = 4;
  Trials index = without_values(trials);
  if (task != Task::kRegression) return index;
  index.targets = numbers_of(trials.labels);
  index.labels = quantile_classes(trials.labels, kStrata);
  return index;
}

std::string main_measure(const Config& config, const Trials& trials,
                         const std::vector<Fold>& folds) {
  if (config.pipeline.task == Task::kRegression) return "mae";
  Names classes = distinct(trials.labels);
  for (const std::string& name : config.folds.unknown_classes) std::erase(classes, name);
  std::vector<double> sizes(classes.size());
  for (const Fold& fold : folds) {
    Indices labels = class_indices(take(trials.labels, fold.test), classes);
    std::erase(labels, -1);
    if (labels.empty() || std::ranges::min(labels) == std::ranges::max(labels)) return "accuracy";
    for (const int64_t label : labels) ++sizes[label];
  }
  return are_unbalanced(sizes) ? "roc_auc" : "accuracy";
}

std::vector<Population> populations_of(const Trials& trials, const std::vector<Fold>& folds) {
  std::map<std::set<std::string>, Population> by_subjects;
  for (const Fold& fold : folds) {
    Indices rows;
    for (const Indices& part : {fold.fitted(), fold.validation, fold.test})
      rows.insert(rows.end(), part.begin(), part.end());
    std::set<std::string> subjects;
    for (const int64_t row : rows) subjects.insert(trials.group("subject", row));
    Population& own = by_subjects[subjects];
    own.folds.push_back(&fold);
    own.rows.insert(own.rows.end(), rows.begin(), rows.end());
    std::ranges::sort(own.rows);
    own.rows.erase(std::ranges::unique(own.rows).begin(), own.rows.end());
  }
  std::vector<Population> all;
  all.reserve(by_subjects.size());
  for (auto& [subjects, population] : by_subjects) all.push_back(std::move(population));
  return all;
}

bool parts_any(const Fold& fold, const std::vector<Indices>& units) {
  const auto touches = [](const Indices& unit, const std::set<int64_t>& part) {
    return std::ranges::any_of(unit, [&](int64_t trial) { return part.contains(trial); });
  };
  const std::set training(fold.training.begin(), fold.training.end());
  const std::set test(fold.test.begin(), fold.test.end());
  return std::ranges::any_of(
      units, [&](const Indices& unit) { return touches(unit, test) && touches(unit, training); });
}

Names confounds_of(const Trials& trials, const std::vector<Fold>& folds) {
  if (folds.front().test.empty()) return {};
  const std::vector<Population> populations = populations_of(trials, folds);
  std::map<std::string, Names> subjects;
  for (const Population& population : populations) {
    if (const std::string confound = confound_in(trials, population); !confound.empty())
      subjects[confound].push_back(trials.group("subject", population.rows.front()));
  }
  Names sentences;
  for (const auto& [confound, own] : subjects) {
    sentences.push_back(own.size() < populations.size()
                            ? text("in ", quote(join(distinct(own))), ", ", confound)
                            : confound);
    warn(sentences.back());
  }
  return sentences;
}

void keep_class_differences(PipelineSpec& spec, const Trials& trials,
                            const std::vector<Fold>& folds) {
  const auto sorting = [&](const std::string& level, bool only_training = false) {
    Sorting worst = Sorting::kNone;
    for (const Population& own : populations_of(trials, folds))
      worst =
          std::max(worst, sorting_by(level, trials, only_training ? fitted_rows(own) : own.rows));
    return worst;
  };
  const auto warn_about = [](const std::string& place, const std::string& level) {
    warn(text(place, ": the ", level,
              "s differ in their labels, so aligning them removes part of "
              "what is to be predicted"));
  };
  for (Component<StepFactory>& step : spec.steps) {
    const Setting* by = step.resolved.find("by");
    if (by == nullptr || !step.make()->traits().uses_test_data) continue;
    // Labels that are only tested may raise a warning, but must not change the model.
    if (step.type == "recenter" && spec.task != Task::kRegression &&
        sorting(by->value, /*only_training=*/true) == Sorting::kOneClass) {
      note(text("a ", by->value,
                " holds one class, which `recenter` would remove, so `whiten` "
                "takes that step's place"));
      step = step_registry().parse(Setting::map()
                                       .set("type", Setting("whiten"))
                                       .set("metric", *step.resolved.find("metric")),
                                   "steps");
    } else if (sorting(by->value) != Sorting::kNone) {
      warn_about(step.place, by->value);
    }
  }
  for (const auto& layer : spec.layers) {
    const Setting* adapts = layer.resolved.find("per_domain");
    if (adapts != nullptr && adapts->value == "true" && sorting(spec.domain) != Sorting::kNone)
      warn_about(layer.place, spec.domain);
  }
}

}  // namespace spdnn::internal
