#pragma once

#include <spdnn/experiment/experiment.h>

namespace spdnn::internal {

/// Settles `device: auto` on a machine with a GPU.
class DeviceChoice {
 public:
  /// Whether the config has a GPU only because `auto` found one.
  static bool is_open(const Config& config) { return config.untimed_gpu_ == config.device; }
  /// Closes an open choice, and records it in the resolved config.
  static void settle(Config& config, bool takes_gpu);

  /// An experiment that times its devices as one of so many `runs` on all ranks, which differ in
  /// the seed alone.
  static Experiment among_runs(const Config& config, int64_t runs);
  /// Closes an open choice by timing both devices on made-up trials of the experiment's shapes, and
  /// says what it found.
  static void time(Experiment& experiment, int64_t runs);
  /// The experiment on the CPU, if it has timed its way to a GPU and another rank has not. All
  /// ranks must call it.
  static std::optional<Experiment> overruled_by_ranks(const Experiment& experiment);
};

}  // namespace spdnn::internal
