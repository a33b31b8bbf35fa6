#pragma once

#include <spdnn/evaluation/internal/shuffles.h>
#include <spdnn/experiment/experiment.h>

namespace spdnn::internal {

/// Repeats an experiment's folds with shuffled labels, for `evaluation.permutations`.
class PermutationTest {
 public:
  /// The experiment must outlive it.
  explicit PermutationTest(const Experiment& experiment);

  std::string description() const;
  /// Warns if the labels can be shuffled in too few ways to reach a p-value of 0.05.
  void check_resolution() const;

  /// The main measure on the fold's test trials, negated if it is an error: a row for the
  /// `observed` predictions and then one for each shuffle, with a column for each of `parts_of` the
  /// fold.
  Tensor measures(const Fold& fold, const Predictions& observed, Progress& progress) const;

  /// p = (1 + the shuffles that do as well) / (1 + all shuffles), from the measures of all folds.
  /// There is one for each subject, and one named "" for all trials together.
  std::map<std::string, double> p_values(const std::vector<FoldResult>& results) const;

 private:
  /// A fold's trials after the first steps, whose fit no label changes, and what remains to do.
  struct Remainder {
    Config config;
    TrialStore store;
    Fold fold;
    Indices rows;  ///< Of its trials in the experiment.
  };
  Remainder remainder_of(const Fold& fold) const;

  /// Positions in the fold's test set: all under "", and those of each subject whose label varies.
  std::map<std::string, Indices> parts_of(const Fold& fold) const;
  Random shuffle(int64_t index) const;

  const Experiment& experiment_;
  Shuffles shuffles_;
  std::string measure_;
  Names varied_subjects_;
};

}  // namespace spdnn::internal
