#pragma once

#include <spdnn/train/trainer.h>

namespace spdnn::internal {

/// What the losses know of some trials besides their values. The last two may be undefined.
struct TrialFacts {
  Tensor labels;
  Tensor weights;
  Tensor targets;

  /// With `function` applied to each of those that are defined.
  template <class Function>
  TrialFacts mapped(const Function& function) const {
    const auto own = [&](const Tensor& x) { return x.defined() ? function(x) : x; };
    return {own(labels), own(weights), own(targets)};
  }
  TrialFacts narrow(int64_t first, int64_t count) const {
    return mapped([&](const Tensor& x) { return x.narrow(0, first, count); });
  }
  /// On the device of the `inputs`, and the real numbers in their dtype.
  TrialFacts beside(const Tensor& inputs) const {
    return mapped([&](const Tensor& x) {
      return x.to(inputs.device(), x.is_floating_point() ? inputs.scalar_type() : x.scalar_type(),
                  /*non_blocking=*/!inputs.is_cpu());
    });
  }
};

/// One trainer's epoch while its steps are taken, first with others and then alone.
struct EpochPlan {
  Trainer& trainer;
  int64_t epoch;
  Random random;
  std::vector<Indices> batches;  ///< Those that remain.
  /// Over the trials so far, for each loss and then for their total; unset for an inactive one.
  std::vector<std::optional<double>> sums;
  /// The time that went into other trainings, or into waiting for them.
  double idle_seconds = 0;

  /// Counts a step's `value` of one of those.
  void add(size_t loss, double value, size_t trials) {
    sums[loss] = sums[loss].value_or(0) + value * static_cast<double>(trials);
  }
};

/// The trials of the batches, in their order.
inline Indices joined_trials(std::span<const Indices> batches) {
  Indices order;
  for (const Indices& batch : batches) order.insert(order.end(), batch.begin(), batch.end());
  return order;
}

}  // namespace spdnn::internal
