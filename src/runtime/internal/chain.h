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
      if (stages_.back().learn) learning_stages_ = stages_.size();
    }
  }

  Shape output() const { return shape_; }

  /// Makes `verdict` the worst of itself and the stages' own, and stops once it is unsound.
  const Value& run(const Value& input, Verdict& verdict) {
    const Value* value = &input;
    for (size_t i = 0; i < stages_.size() && verdict != Verdict::kUnsound; ++i) {
      verdict = std::max(verdict, stages_[i].run(*value, outputs_[i]));
      value = &outputs_[i];
    }
    return *value;
  }

  bool learns() const { return learning_stages_ > 0; }

  /// Lets the stages that adapt learn from a window, unless an earlier stage finds it unsound.
  void learn(const Value& input) {
    const Value* value = &input;
    for (size_t i = 0; i < learning_stages_; ++i) {
      if (i + 1 < learning_stages_ && stages_[i].run(*value, outputs_[i]) == Verdict::kUnsound)
        return;
      if (stages_[i].learn) stages_[i].learn(*value);
      value = &outputs_[i];
    }
  }

 private:
  std::vector<Stage> stages_;
  std::vector<Value> outputs_;
  Shape shape_;
  size_t learning_stages_ = 0;  ///< Up to the last that learns.
};

}  // namespace spdnn::runtime::internal
