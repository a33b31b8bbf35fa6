#pragma once

#include <spdnn/experiment/evaluation.h>
#include <spdnn/train/trainer.h>

namespace spdnn {

/// What one fold produced. Its file is written last, and so marks the fold as finished.
struct FoldResult {
  std::string fingerprint;  ///< Of the fold's data.
  Predictions test;
  Predictions validation;
  History history;
  bool uses_test_data = false;
  std::map<std::string, Table> tables;  ///< By file name.
  /// With `evaluation.permutations`, its measures: a row for the true labels, then one per shuffle.
  Tensor permuted;

  void save(const Path& path) const;
  static FoldResult load(const Path& path);
};

}  // namespace spdnn
