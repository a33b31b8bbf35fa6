#pragma once

#include <spdnn/runtime/internal/stages.h>

namespace spdnn::runtime::internal {

/// Stages in sequence, each with the buffer of its output.
class Chain {
 public:
  Chain(const Operations& operations, Shape input) : shape_(input) {
    for (const Operation& operation : operations) {
      const auto make = operation.code >= Code::kLinear       ? vector_stage
                        : operation.code >= Code::kCongruence ? matrix_stage
                                                              : signal_stage;
      shape_ = stages_.emplace_back(make(operation, shape_)).output;
      outputs_.push_back(zeros(shape_));
      if (stages_.back().learner && !stages_.back().learns_as_it_runs)
        learning_stages_ = stages_.size();
    }
  }

  Shape output() const { return shape_; }

  /// Makes `verdict` the worst of itself and the stages' own, and stops once it is unsound.
  const Value& run(const Value& input, Verdict& verdict, bool may_learn) {
    const Value* value = &input;
    for (size_t i = 0; i < stages_.size() && verdict != Verdict::kUnsound; ++i) {
      const Stage& stage = stages_[i];
      verdict = std::max(verdict, stage.run(*value, outputs_[i]));
      if (stage.learns_as_it_runs && may_learn && verdict == Verdict::kSound &&
          !stage.learner->learn(*value))
        verdict = Verdict::kUnsound;
      value = &outputs_[i];
    }
    return *value;
  }

  bool learns() const { return learning_stages_ > 0; }

  /// Lets the stages that adapt learn from a window, if they may and the earlier stages find it
  /// sound. Returns what those found.
  Verdict learn(const Value& input, bool may_learn) {
    const Value* value = &input;
    for (size_t i = 0; i < learning_stages_; ++i) {
      const Stage& stage = stages_[i];
      const Verdict verdict =
          i + 1 < learning_stages_ ? stage.run(*value, outputs_[i]) : Verdict::kSound;
      if (verdict != Verdict::kSound) return verdict;
      if (may_learn && stage.learner && !stage.learns_as_it_runs) stage.learner->learn(*value);
      value = &outputs_[i];
    }
    return Verdict::kSound;
  }

  void list_learners(std::vector<Learner*>& learners) const {
    for (const Stage& stage : stages_) {
      if (stage.learner) learners.push_back(stage.learner.get());
    }
  }

 private:
  std::vector<Stage> stages_;
  std::vector<Value> outputs_;
  Shape shape_;
  size_t learning_stages_ = 0;  ///< Up to the last that learns.
};

}  // namespace spdnn::runtime::internal
