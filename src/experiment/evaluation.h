#pragma once

#include <spdnn/evaluation/scores.h>
#include <spdnn/experiment/config.h>
#include <spdnn/model/pipeline.h>

namespace spdnn {

/// A model's scores for some trials, on the CPU.
struct Predictions {
  Names classes;              ///< Empty in regression.
  Tensor scores;              ///< trials × classes, or trials × 1 numbers in regression
  Scores retrieval;           ///< Empty unless asked for.
  bool says_unknown = false;  ///< Whether the last class is "none of these".
  Tensor z_scores;  ///< Each trial's smallest over the classes; undefined unless measured.

  bool are_numbers() const { return classes.empty(); }
  Names predicted() const;
  /// The same predictions with a column for each of `wider`, which is zero for the new classes.
  Predictions over(const Names& wider) const;
};

/// Throws `Error` if a score is not finite.
Predictions predict(Pipeline& model, const Trials& prepared,
                    const RetrievalOptions& retrieval = {});

/// Every score. A label that the model never saw counts as an error, with a warning.
Scores score(const Predictions& predictions, const Names& labels);
/// The same, but trials of the classes `unknown` count only in the measures of telling them from
/// the others.
Scores score(const Predictions& predictions, const Names& labels, const Names& unknown);

/// Counts over `classes`, with the true ones in rows. A label that is none of them counts as
/// "unknown" if the model says that, and else nowhere.
std::vector<Indices> confusion(const Predictions& predictions, const Names& labels,
                               const Names& classes);

/// The CSV header and cells for `predicted` and one score per class.
Names prediction_header(const Names& classes);
std::vector<Names> prediction_cells(const Predictions& predictions);

/// The lines that every result must carry: simulated data, use of test data.
Names caveats(bool simulated, bool uses_test_data);

}  // namespace spdnn
