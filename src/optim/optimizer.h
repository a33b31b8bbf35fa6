#pragma once

#include <spdnn/common/registry.h>
#include <spdnn/optim/parameters.h>

#include <torch/arg.h>
#include <torch/optim/optimizer.h>

namespace spdnn {

namespace internal {
class StackedTrainings;
}

/// The options that all our optimizers share. `Derived` is returned, so that setters chain.
template <class Derived>
class RiemannianOptions : public torch::optim::OptimizerOptions {
 public:
  explicit RiemannianOptions(double learning_rate) : learning_rate_(learning_rate) {}

  Derived& learning_rate(double value) { return set(learning_rate_, value); }
  double learning_rate() const { return learning_rate_; }
  /// L2 penalty on the unconstrained parameters.
  Derived& weight_decay(double value) { return set(weight_decay_, value); }
  double weight_decay() const { return weight_decay_; }
  Derived& retraction(Retraction value) { return set(retraction_, value); }
  Retraction retraction() const { return retraction_; }

  double get_lr() const override { return learning_rate_; }
  void set_lr(double value) override { learning_rate_ = value; }
  std::unique_ptr<OptimizerOptions> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }

  void bind_shared(Fields& fields) {
    fields.option("learning_rate", learning_rate_,
                  "Size of each update of the weights, before the schedule's factor", kPositive);
    fields.option(
        "weight_decay", weight_decay_,
        "Strength of the L2 penalty on the parameters that are neither orthonormal nor SPD",
        kNonNegative);
    fields.choice(
        "retraction", retraction_,
        {{"qr", Retraction::kQr}, {"polar", Retraction::kPolar}, {"cayley", Retraction::kCayley}},
        "Method that makes a BiMap's columns orthonormal again after an update");
  }

 private:
  template <class Value>
  Derived& set(Value& member, Value value) {
    member = value;
    return static_cast<Derived&>(*this);
  }

  double learning_rate_;
  double weight_decay_ = 0;
  Retraction retraction_ = Retraction::kQr;
};

/// A `torch::optim::Optimizer` for constrained and unconstrained parameters together. It works with
/// LibTorch's rate schedulers and with `torch::save` and `torch::load`. A parameter without a
/// gradient is left alone, its momentum too.
class RiemannianOptimizer : public torch::optim::Optimizer {
 public:
  RiemannianOptimizer(const std::vector<Parameter>& parameters,
                      std::unique_ptr<torch::optim::OptimizerOptions> options);

  /// Adds a group of parameters with options of its own.
  void add_group(const std::vector<Parameter>& parameters,
                 std::unique_ptr<torch::optim::OptimizerOptions> options);

  Tensor step(LossClosure closure = nullptr) override;

  /// A copy of the moments, counters and learning rates.
  TensorMap state_tensors() const;
  void load_state_tensors(const TensorMap& tensors);
  void save(torch::serialize::OutputArchive& archive) const override;
  void load(torch::serialize::InputArchive& archive) override;

  /// Moves one parameter, which has a gradient, in place. `memory` persists between steps.
  virtual void update(const Parameter& parameter, TensorMap& memory,
                      const torch::optim::OptimizerOptions& options) = 0;

 protected:
  /// The Riemannian gradient, weight decay included.
  static Tensor gradient(const Parameter& parameter, double weight_decay);

 private:
  friend class internal::StackedTrainings;

  struct Slot {
    Constraint constraint = Constraint::kNone;
    TensorMap memory;
  };
  std::map<const c10::TensorImpl*, Slot> slots_;
};

using OptimizerFactory =
    std::function<std::unique_ptr<RiemannianOptimizer>(const std::vector<Parameter>&)>;
Registry<OptimizerFactory>& optimizer_registry();

}  // namespace spdnn
