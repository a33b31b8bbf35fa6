#pragma once

#include <spdnn/losses/objective.h>
#include <spdnn/optim/optimizer.h>
#include <spdnn/optim/schedule.h>
#include <spdnn/train/cluster.h>
#include <spdnn/train/mixup.h>

namespace spdnn {

enum class Monitor : uint8_t { kLoss, kAccuracy };

/// Training on the other subjects first.
struct PretrainingOptions {
  int64_t epochs = 0;  ///< 0 turns it off.
  std::optional<double> learning_rate;
  std::vector<std::string> sessions;  ///< Empty for all.
};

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
  Mixup mixup;
  int64_t average_from = 0;  ///< The first epoch whose weights enter the average; 0 for none.
  bool refit = false;
  bool data_parallel = false;
  PretrainingOptions pretraining;
  std::string start_from;               ///< A model file, or a run folder.
  Indices freeze;                       ///< Layers, from 0.
  std::optional<double> learning_rate;  ///< Replaces the optimizer's; not a key.
  /// The memory that a trainer may spend on making its steps faster; not a key.
  double spare_bytes = 1e9;
  double clip_norm = 0;  ///< The limit on the joint norm of all gradients; 0 for none.
  /// The most trainings that a GPU takes as one; unset for as many as suit their size.
  std::optional<int64_t> together;
  /// How many an `Experiment` has found that to be on its device; not a key.
  int64_t stack_size = 1;
  std::optional<int64_t> start_layers;  ///< How many layers `start_from` gives; unset for all.

  void bind(Fields& fields);
  /// Whether several ranks train each model together.
  bool shares_batches() const { return data_parallel && cluster().size > 1; }

  /// The epoch (from 1) after which the set of active losses no longer changes. Early stopping
  /// compares only epochs from then on.
  int64_t final_phase() const;
};

}  // namespace spdnn
