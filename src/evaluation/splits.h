#pragma once

#include <spdnn/common/registry.h>
#include <spdnn/data/trials.h>

namespace spdnn {

/// Indices into the trials. No trial, nor any two windows of one trial, is in two of the parts.
struct Fold {
  std::string name;
  Indices training;
  Indices validation;
  Indices test;
  /// In a split for calibration, the trials of the other subjects or days, which pretraining takes.
  Indices others;

  /// What the steps and a classifier learn from: without calibration trials, the others.
  const Indices& fitted() const { return training.empty() ? others : training; }
};

/// Divides trials into training and test sets.
struct Split {
  std::function<std::vector<Fold>(const Trials&, Random)> make;
  bool across_subjects = false;
};

Registry<Split>& split_registry();

enum class Scope : uint8_t { kAuto, kSubject, kPooled };

struct FoldOptions {
  Scope scope = Scope::kAuto;
  Component<Split> split;
  double validation_fraction = 0;
  std::string validation_by = "trial";
  Names unknown_classes;     ///< Their trials are only tested on.
  int64_t permutations = 0;  ///< How often the evaluation is repeated with shuffled labels.

  void bind(Fields& fields);
};

/// The folds of an experiment, named after their subject and their part of the split.
std::vector<Fold> make_folds(const Trials& trials, const FoldOptions& options,
                             const Random& random);

}  // namespace spdnn
