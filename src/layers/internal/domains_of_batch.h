#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// The domains of a training batch as tensors, so that a GPU normalises all of them at once. Each
/// domain that is present has a slot. Trainings that run as one need equally many, so spare slots
/// repeat the first, and no trial belongs to them.
class DomainsOfBatch {
 public:
  DomainsOfBatch(const BatchContext& context, const Tensor& x);

  /// These three are those of `WholeBatch`, with the slots as the first dimension.
  Tensor mean(const Tensor& x) const;
  Tensor per_trial(const Tensor& x) const { return x.index_select(0, slot_of_trial_); }
  Tensor per_set(const Tensor& x) const;

  /// Moves the `running` statistics `towards` the slots' `own`: row 0 for each domain in turn, and
  /// row 1 + d for domain d. Returns the slots' new rows.
  Tensor follow(const Tensor& running, const Tensor& own,
                const std::function<Tensor(const Tensor&, const Tensor&)>& towards) const;

 private:
  Tensor rows_;
  Tensor slot_of_trial_;
  Tensor shares_;  ///< slots × trials
};

}  // namespace spdnn::internal
