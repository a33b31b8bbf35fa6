#pragma once

#include <spdnn/train/internal/epoch_plan.h>

namespace spdnn::internal {

/// Trainings of equal shape that take some steps as one. Their weights, statistics and moments are
/// stacked along a new first dimension. The first one's modules then run on those under `vmap`, so
/// no layer is written a second time, and the optimizers take leading dimensions as they are.
///
/// The stack is a copy, and a training takes its part back only if that is finite. So whatever goes
/// wrong here, each can still take the same steps alone, and explain its own failure.
class StackedTrainings {
 public:
  /// Equal for trainers that can be stacked, and empty for one that must train alone.
  static const std::string& kind_of(Trainer& trainer);
  /// Whether it can be, and is on a GPU. A CPU would gain nothing, and lose its bits.
  static bool would_stack(Trainer& trainer) {
    return !trainer.model_.device().is_cpu() && !kind_of(trainer).empty();
  }
  /// Takes the plans' steps for as long as two of them have batches of one size next.
  static void advance(const std::vector<EpochPlan*>& plans);

 private:
  /// A parameter or a buffer of all trainings.
  struct Slot {
    std::vector<Tensor> own;
    Tensor stacked;
    TensorMap memory;  ///< The optimizers'.
  };

  /// Equal for plans whose next step can be one.
  static std::string next_step_of(EpochPlan& plan);
  static std::vector<Tensor> tensors_of(Trainer& trainer);
  static TensorMap* memory_of(Trainer& trainer, const Tensor& parameter);

  explicit StackedTrainings(const std::vector<EpochPlan*>& plans);
  Trainer& first() const { return plans_.front()->trainer; }
  /// The examples of all in one tensor, which they keep for their later epochs.
  const Tensor& pooled_examples() const;
  void take_steps();
  /// Returns the `Trainer`'s values, each with one entry for every training.
  std::vector<Tensor> evaluate(size_t step, const Tensor& inputs, const TrialFacts& facts);
  void update();
  /// Returns the plans whose steps were not finite.
  std::vector<EpochPlan*> hand_back();

  std::vector<EpochPlan*> plans_;
  size_t steps_ = 0;
  std::vector<Slot> slots_;
  std::vector<Random> randoms_;
  /// The defined values of each step in turn, and the loss that each belongs to.
  std::vector<Tensor> values_;
  std::vector<std::pair<size_t, size_t>> steps_and_losses_;
};

}  // namespace spdnn::internal
