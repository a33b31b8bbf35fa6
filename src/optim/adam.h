#pragma once

#include <spdnn/optim/optimizer.h>

namespace spdnn {

struct RiemannianAdamOptions : RiemannianOptions<RiemannianAdamOptions> {
  explicit RiemannianAdamOptions(double rate = 0.001) : RiemannianOptions(rate) {}
  TORCH_ARG(double, beta1) = 0.9;
  TORCH_ARG(double, beta2) = 0.999;
  TORCH_ARG(double, epsilon) = 1e-8;
};

/// Adam with its first moment transported. A constrained matrix has no preferred coordinates, so it
/// keeps one second moment, its squared gradient norm. On unconstrained parameters this is
/// `torch::optim::Adam`.
///
///     RiemannianAdam optimizer(constrained_parameters(*network), RiemannianAdamOptions(0.01));
///     loss.backward();
///     optimizer.step();
class RiemannianAdam : public RiemannianOptimizer {
 public:
  RiemannianAdam(const std::vector<Parameter>& parameters, const RiemannianAdamOptions& options)
      : RiemannianOptimizer(parameters, options.clone()) {}

  void update(const Parameter& parameter, TensorMap& memory,
              const torch::optim::OptimizerOptions& group) override;
};

OptimizerFactory configure_adam(Fields& fields);

}  // namespace spdnn
