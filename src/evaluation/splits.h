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
  Names unknown_classes;  ///< Their trials are only tested on.

  void bind(Fields& fields);
};

/// The folds of an experiment, named after their subject and their part of the split.
std::vector<Fold> make_folds(const Trials& trials, const FoldOptions& options,
                             const Random& random);

}  // namespace spdnn
