#pragma once

#include <spdnn/optim/optimizer.h>

namespace spdnn {

struct RiemannianSGDOptions : RiemannianOptions<RiemannianSGDOptions> {
  explicit RiemannianSGDOptions(double rate = 0.01) : RiemannianOptions(rate) {}
  TORCH_ARG(double, momentum) = 0.9;
  TORCH_ARG(bool, nesterov) = false;
};

/// m ← μ m + grad; W ← retract(W, −rate · m); m is transported to the new point. On unconstrained
/// parameters this is `torch::optim::SGD`.
///
///     RiemannianSGD optimizer(constrained_parameters(*network), RiemannianSGDOptions(0.01));
///     loss.backward();
///     optimizer.step();
class RiemannianSGD : public RiemannianOptimizer {
 public:
  RiemannianSGD(const std::vector<Parameter>& parameters, const RiemannianSGDOptions& options)
      : RiemannianOptimizer(parameters, options.clone()) {}

  void update(const Parameter& parameter, TensorMap& memory,
              const torch::optim::OptimizerOptions& group) override;
};

OptimizerFactory configure_sgd(Fields& fields);

}  // namespace spdnn
