#include <spdnn/common/internal/silence.h>
#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/targets.h>
#include <spdnn/experiment/internal/design.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/permutation_test.h>
#include <spdnn/linalg/runtime.h>

namespace spdnn::internal {
namespace {

bool have_same_state(const Step& a, const Step& b) {
  return std::ranges::equal(a.state(), b.state(), [](const auto& one, const auto& other) {
    return one.first == other.first && at::equal(one.second, other.second);
  });
}

}  // namespace

PermutationTest::PermutationTest(const Experiment& experiment)
    : experiment_(experiment),
      shuffles_(stratified_index(experiment.trials(), experiment.config().pipeline.task),
                experiment.folds(), experiment.config().folds.unknown_classes),
      measure_(main_measure(experiment.config(), experiment.trials(), experiment.folds())) {
  const Trials& trials = experiment.trials();
  for (const Indices& rows : trials.partition({"subject"})) {
    if (distinct(take(trials.labels, rows)).size() > 1)
      varied_subjects_.push_back(trials.group("subject", rows.front()));
  }
}

std::string PermutationTest::description() const {
  return text("The evaluation is repeated ", experiment_.config().folds.permutations,
              " times, with the labels shuffled among the ",
              join(shuffles_.descriptions(), ", or the "), ".");
}

void PermutationTest::check_resolution() const {
  constexpr int64_t kEnough = 20;
  const int64_t count = experiment_.config().folds.permutations;
  if (count + 1 < kEnough)
    warn(text("evaluation.permutations: with only ", count, ", no p-value can reach 0.05"));
  for (const Population& population : populations_of(experiment_.trials(), experiment_.folds())) {
    // Exchanging two classes throughout changes no measure.
    if (const double ways = shuffles_.count(population.rows); ways < 2 * kEnough) {
      warn(text("evaluation.permutations: the labels can be shuffled in only ", ways,
                " ways, so even a perfect decoder may not reach a p-value of 0.05"));
    }
  }
}

Random PermutationTest::shuffle(int64_t index) const {
  return Random(experiment_.config().seed).fork("permutation", index);
}

std::map<std::string, Indices> PermutationTest::parts_of(const Fold& fold) const {
  const Trials& trials = experiment_.trials();
  const Names& unknown = experiment_.config().folds.unknown_classes;
  std::map<std::string, Indices> parts;
  for (int64_t i = 0; i < std::ssize(fold.test); ++i) {
    if (std::ranges::count(unknown, trials.labels[fold.test[i]]) > 0) continue;
    const std::string& subject = trials.group("subject", fold.test[i]);
    parts[""].push_back(i);
    if (!subject.empty() && std::ranges::count(varied_subjects_, subject) > 0)
      parts[subject].push_back(i);
  }
  return parts;
}

PermutationTest::Remainder PermutationTest::remainder_of(const Fold& fold) const {
  Remainder rest{experiment_.config(), experiment_.store(), fold,
                 index_range(experiment_.trials().size())};
  const TrainingOptions& training = rest.config.training;
  PipelineSpec& spec = rest.config.pipeline;
  // These fit the steps on other trials too, or look between them.
  if (rest.store.streams() || training.pretraining.epochs > 0 || training.refit ||
      fold.training.empty() || spec.unknown.false_rejection_rate > 0)
    return rest;

  std::vector<Trials> parts;
  rest.rows.clear();
  rest.fold.others.clear();
  for (Indices* rows : {&rest.fold.training, &rest.fold.validation, &rest.fold.test}) {
    if (!rows->empty()) parts.push_back(experiment_.store().subset(*rows));
    for (int64_t& row : *rows) rest.rows.push_back(std::exchange(row, std::ssize(rest.rows)));
  }
  const auto fitted = [&](const Component<StepFactory>& step, Trials trials,
                          const Indices& donors) {
    trials.labels = take(experiment_.trials().labels, donors);
    std::unique_ptr<Step> made = step.make();
    if (spec.task == Task::kRegression) trials = with_targets(std::move(trials));
    made->fit(trials);
    return made;
  };
  auto next = spec.steps.begin() + spec.preparation_size();
  for (; next != spec.steps.end(); ++next) {
    const StepTraits traits = next->make()->traits();
    if (traits.needs_task || traits.changes_trials) break;
    // A step need not declare that it reads the labels, so it is tried with two labellings.
    const auto step = fitted(*next, parts[0], fold.training);
    Indices donors = fold.training;
    Random(0).shuffle(donors);
    const Trials after = step->transform_training(parts[0]);
    if (after.size() != parts[0].size() ||
        !have_same_state(*step, *fitted(*next, parts[0], donors)))
      break;
    for (Trials& part : std::span(parts).subspan(1)) part = step->transform(std::move(part));
    parts[0] = after;
  }
  spec.steps.erase(spec.steps.begin(), next);
  spec.is_member = true;  // None of its steps is a preparation.
  rest.store.hold({concatenate(std::move(parts)), spec});
  rest.store.recorded_ = {};
  return rest;
}

Tensor PermutationTest::measures(const Fold& fold, const Predictions& observed,
                                 Progress& progress) const {
  const int64_t count = experiment_.config().folds.permutations;
  const std::map<std::string, Indices> parts = parts_of(fold);
  const Tensor table = at::full({1 + count, std::ssize(parts)}, HUGE_VAL, at::kDouble);
  const auto record = [&](int64_t row, const Predictions& predictions, const Names& labels) {
    double* cell = table.data_ptr<double>() + row * std::ssize(parts);
    for (const auto& [subject, positions] : parts) {
      const Scores scores = score({predictions.classes,
                                   take_rows(predictions.scores, positions),
                                   {},
                                   predictions.says_unknown},
                                  take(labels, positions), {});
      const double value = std::ranges::find(scores, measure_, &Scores::value_type::first)->second;
      *cell++ = measure_ == "mae" ? -value : value;
    }
  };
  const Silence silence;
  const Names& labels = experiment_.trials().labels;
  record(0, observed, take(labels, fold.test));
  const Remainder rest = remainder_of(fold);
  parallel_jobs(count, [&](int64_t i) {
    check_interrupt();
    const Silence on_this_thread;
    TrialStore store = rest.store;
    store.index_.labels = take(labels, shuffles_.donors(rest.rows, shuffle(i)));
    const Names& shuffled = store.index_.labels;
    // A shuffle that leaves nothing to train on counts against the true labels.
    if (distinct(take(shuffled, rest.fold.fitted())).size() > 1) {
      record(1 + i, FoldFit(rest.config, store, rest.fold).test_predictions(),
             take(shuffled, rest.fold.test));
    }
    progress.advance(1);
  });
  return table;
}

std::map<std::string, double> PermutationTest::p_values(
    const std::vector<FoldResult>& results) const {
  std::map<std::string, std::pair<Tensor, Tensor>> totals;  // Σ weight · measure, and Σ weight.
  for (size_t i = 0; i < results.size(); ++i) {
    if (!results[i].permuted.defined()) return {};
    int64_t column = 0;
    for (const auto& [subject, positions] : parts_of(experiment_.folds()[i])) {
      const Tensor own = results[i].permuted.select(1, column++);
      const Tensor weight = (~own.isnan()).to(at::kDouble) * std::ssize(positions);
      auto& [sum, weights] = totals.try_emplace(subject, weight * 0, weight * 0).first->second;
      sum = sum + own.masked_fill(own.isnan(), 0) * weight;
      weights = weights + weight;
    }
  }
  std::map<std::string, double> p;
  for (const auto& [subject, total] : totals) {
    const Tensor means = total.first / total.second;
    const auto observed = means[0].item<double>();
    const Tensor is_worse = means < observed - 1e-12 * std::abs(observed);
    p[subject] = (~is_worse).to(at::kDouble).mean().item<double>();
  }
  return p;
}

}  // namespace spdnn::internal
