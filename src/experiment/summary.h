#pragma once

#include <spdnn/experiment/experiment.h>

namespace spdnn {

namespace internal {
struct Findings;
}

/// The results of all folds, in the forms that a run folder and the terminal show. It keeps what
/// it needs of the experiment, which may end first.
class Summary {
 public:
  Summary(const Experiment& experiment, std::vector<FoldResult> results);

  /// Per fold: test scores, then validation scores prefixed "validation_".
  const std::vector<Scores>& fold_scores() const { return scores_; }
  /// The mean over the folds; NaN for a score that no fold has.
  double mean(const std::string& score) const;

  std::string metrics_json() const;
  std::string predictions_csv() const;
  std::string history_csv() const;
  /// The steps' tables of all folds, by file name.
  std::map<std::string, std::string> step_csvs() const;
  std::string table() const;

 private:
  Names score_names() const;
  Names tested_subjects(const Fold& fold) const;
  std::vector<double> column(const std::string& score) const;

  Trials trials_;  ///< Without their values.
  std::vector<Fold> folds_;
  std::vector<FoldResult> results_;
  Names classes_;
  std::vector<Scores> scores_;
  std::shared_ptr<const internal::Findings> findings_;
};

}  // namespace spdnn
