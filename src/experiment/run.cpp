#include <spdnn/common/log.h>
#include <spdnn/experiment/internal/device_choice.h>
#include <spdnn/experiment/internal/earlier_runs.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/experiment/internal/permutation_test.h>
#include <spdnn/experiment/internal/stacking.h>
#include <spdnn/experiment/run.h>
#include <spdnn/io/internal/seal.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/internal/company.h>

#include <atomic>

namespace spdnn {
namespace {

/// With `Existing::kResume`, a run that planned fewer epochs gets the rest.
void extend_if_shorter(const Experiment& experiment, const Path& out, Existing existing) {
  if (existing != Existing::kResume) return;
  internal::extend_run(out, experiment.config().resolved(), [&] {
    for (const Fold& fold : experiment.folds()) {
      const Path file = RunFolder::fold_folder(out, fold.name) / "result.h5";
      if (!internal::is_usable(file)) continue;
      require_same_data(FoldResult::load(file).fingerprint,
                        FoldFit(experiment.config(), experiment.store(), fold).fingerprint(), file);
    }
  });
}

void announce(const Experiment& experiment, int ranks) {
  if (QuietProgress::active()) return;
  const Trials& trials = experiment.trials();
  const size_t folds = experiment.folds().size();
  log_line(text(trials.size(), trials.simulated ? " simulated" : "", " trials (",
                experiment.store().layout().signature().describe(), "), ",
                experiment.config().pipeline.task == Task::kRegression
                    ? "regression, "
                    : text(distinct(trials.labels).size(), " classes, "),
                folds, folds == 1 ? " fold" : " folds", ", on ", experiment.config().device,
                ranks > 1 ? text(" in the first of ", ranks, " ranks") : ""));
}

std::vector<FoldResult> train_folds(const Experiment& experiment, const Path& out,
                                    const Indices& chosen) {
  std::vector<FoldResult> results(chosen.size());
  Progress progress("training", experiment.fold_work() * static_cast<double>(chosen.size()));
  std::atomic<int64_t> finished = 0;
  const bool shares_batches = experiment.config().training.shares_batches();
  const bool is_part = chosen.size() < experiment.folds().size();
  const auto fit = [&](int64_t i) {
    const Fold& fold = experiment.folds()[chosen[i]];
    results[i] = experiment.fit_in_folder(fold, RunFolder::fold_folder(out, fold.name), progress);
    if (shares_batches && cluster().rank > 0) return;
    progress.milestone(text("fold ", quote(fold.name), " done (", ++finished, " of ", chosen.size(),
                            is_part ? text(" on rank ", cluster().rank) : "", ")"));
  };
  if (shares_batches) {
    std::ranges::for_each(index_range(std::ssize(chosen)), fit);
  } else if (experiment.config().training.stack_size > 1) {
    internal::jobs_in_company(std::ssize(chosen), internal::folds_in_stack(experiment.config()),
                              fit);
  } else {
    parallel_jobs(std::ssize(chosen), fit);
  }
  return results;
}

/// Trains the `chosen` folds, and adds the shuffles that their results lack.
std::vector<FoldResult> fit_folds(const Experiment& experiment, const Path& out,
                                  const Indices& chosen) {
  std::vector<FoldResult> results = train_folds(experiment, out, chosen);
  if (experiment.config().folds.permutations == 0) return results;
  const internal::PermutationTest test(experiment);
  Progress progress("shuffling", static_cast<double>(experiment.config().folds.permutations *
                                                     std::ssize(chosen)));
  for (size_t i = 0; i < chosen.size(); ++i) {
    const Fold& fold = experiment.folds()[chosen[i]];
    if (results[i].permuted.defined()) {
      progress.skip(static_cast<double>(experiment.config().folds.permutations));
      continue;
    }
    results[i].permuted = at_place("evaluation.permutations, fold " + quote(fold.name),
                                   [&] { return test.measures(fold, results[i].test, progress); });
    results[i].save(RunFolder::fold_folder(out, fold.name) / "result.h5");
  }
  return results;
}

Summary summarize(const Experiment& experiment, const Path& out, std::vector<FoldResult> results) {
  Summary summary(experiment, std::move(results));
  write_file(out / "predictions.csv", summary.predictions_csv());
  write_file(out / "history.csv", summary.history_csv());
  for (const auto& [name, csv] : summary.step_csvs()) write_file(out / name, csv);
  write_file(out / "metrics.json", summary.metrics_json());
  return summary;
}

std::optional<Summary> run_as_rank(const Experiment& experiment, const Path& out,
                                   Existing existing) {
  std::optional<RunFolder> folder;
  if (cluster().rank == 0) {
    extend_if_shorter(experiment, out, existing);
    folder.emplace(out, experiment.config().resolved(), existing);
    announce(experiment, cluster().size);
  }
  wait_for_all_ranks();
  const int64_t folds = std::ssize(experiment.folds());
  fit_folds(experiment, out,
            experiment.config().training.shares_batches() ? index_range(folds)
                                                          : Shard().jobs_of_rank(folds));
  wait_for_all_ranks();
  if (!folder) return {};
  std::vector<FoldResult> results;
  for (const Fold& fold : experiment.folds())
    results.push_back(FoldResult::load(folder->fold(fold.name) / "result.h5"));
  return summarize(experiment, out, std::move(results));
}

}  // namespace

Summary run(const Experiment& experiment, const Path& out, Existing existing) {
  extend_if_shorter(experiment, out, existing);
  const RunFolder folder(out, experiment.config().resolved(), existing);
  announce(experiment, /*ranks=*/1);
  return summarize(experiment, out,
                   fit_folds(experiment, out, index_range(std::ssize(experiment.folds()))));
}

std::optional<Summary> run_on_all_ranks(const Experiment& experiment, const Path& out,
                                        Existing existing) {
  if (cluster().size == 1) return run(experiment, out, existing);
  const std::optional<Experiment> overruled =
      internal::DeviceChoice::overruled_by_ranks(experiment);
  return run_as_rank(overruled ? *overruled : experiment, out, existing);
}

}  // namespace spdnn
