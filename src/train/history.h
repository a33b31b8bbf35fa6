#pragma once

#include <spdnn/data/trials.h>

namespace spdnn {

/// One row per finished epoch. NaN marks a figure that an epoch does not have.
struct History {
  Names columns;
  std::vector<double> values;  ///< Row after row.
  int64_t steps = 0;
  double seconds = 0;      ///< In the optimizer loop, without validation and checkpoints.
  int64_t best_epoch = 0;  ///< Whose weights were kept, from 1; 0 without early stopping.

  int64_t epochs() const { return columns.empty() ? 0 : std::ssize(values) / std::ssize(columns); }
  double last(const std::string& column) const;

  TensorMap tensors() const;
  void load_tensors(const TensorMap& tensors);
};

}  // namespace spdnn
