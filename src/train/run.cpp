#include <spdnn/common/log.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/run.h>

namespace spdnn {

Summary run(const Experiment& experiment, const Path& out, Existing existing) {
  const RunFolder folder(out, experiment.config().resolved(), existing);
  const std::vector<Fold>& folds = experiment.folds();
  const Trials& trials = experiment.trials();
  log_line(text(trials.size(), trials.simulated ? " simulated" : "", " trials (",
                experiment.store().layout().signature().describe(), "), ",
                distinct(trials.labels).size(), " classes, ", folds.size(),
                folds.size() == 1 ? " fold" : " folds", ", on ", experiment.config().device));

  std::vector<FoldResult> results(folds.size());
  {
    Progress progress("training", experiment.fold_work() * static_cast<double>(folds.size()));
    std::atomic<int64_t> finished = 0;
    parallel_jobs(std::ssize(folds), [&](int64_t i) {
      results[i] = experiment.fit_in_folder(folds[i], folder.fold(folds[i].name), progress);
      progress.milestone(
          text("fold ", quote(folds[i].name), " done (", ++finished, " of ", folds.size(), ")"));
    });
  }
  Summary summary(experiment, std::move(results));
  write_file(out / "predictions.csv", summary.predictions_csv());
  write_file(out / "history.csv", summary.history_csv());
  for (const auto& [name, csv] : summary.step_csvs()) write_file(out / name, csv);
  write_file(out / "metrics.json", summary.metrics_json());
  return summary;
}

}  // namespace spdnn
