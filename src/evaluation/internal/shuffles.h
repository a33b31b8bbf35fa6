#pragma once

#include <spdnn/evaluation/splits.h>

namespace spdnn::internal {

/// The labellings that would be as likely as the true one if the data said nothing of the labels.
///
/// The units that trade labels are trials, or whole blocks if the labels follow time. They trade
/// within a run, or else within the smallest group in which the label varies. They also stay within
/// their part of the split, so that a stratified fold remains so.
class Shuffles {
 public:
  /// In regression, the trials' labels are strata. The trials of `fixed` classes keep theirs.
  Shuffles(const Trials& trials, const std::vector<Fold>& folds, const Names& fixed);

  /// For each of the `rows`, the trial whose label it takes in the shuffle that `random` stands
  /// for.
  Indices donors(const Indices& rows, const Random& random) const;
  /// How many different labellings those rows can get, up to 10⁹.
  double count(const Indices& rows) const;
  /// Such as "trials within runs", for each way that some subject has.
  const Names& descriptions() const { return descriptions_; }

 private:
  /// Units that trade labels among each other.
  struct Cell {
    std::vector<Indices> units;
    double log_arrangements = 0;
  };

  void add_cells(const Trials& trials, const std::vector<Fold>& folds,
                 const std::vector<std::vector<Indices>>& groups);
  Indices cells_of(const Indices& rows) const;

  std::vector<Cell> cells_;
  Indices cell_of_trial_;  ///< −1 for one that keeps its label.
  Names descriptions_;
};

}  // namespace spdnn::internal
