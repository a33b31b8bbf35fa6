#pragma once

#include <spdnn/losses/objective.h>
#include <spdnn/optim/optimizer.h>
#include <spdnn/optim/schedule.h>

namespace spdnn {

enum class Monitor : uint8_t { kLoss, kAccuracy };

/// How a network is trained: the keys `losses`, `optimizer` and `training` of a config.
struct TrainingOptions {
  std::vector<Component<LossFactory>> losses;
  Component<OptimizerFactory> optimizer;
  Component<Schedule> schedule;
  int64_t epochs = 40;
  int64_t batch_size = 32;
  bool balanced_batches = false;
  int64_t patience = 0;  ///< 0 turns early stopping off.
  Monitor monitor = Monitor::kLoss;
  double checkpoint_seconds = 2;

  void bind(Fields& fields);

  /// The epoch (from 1) after which the set of active losses no longer changes. Early stopping
  /// compares only epochs from then on.
  int64_t final_phase() const;
};

}  // namespace spdnn
