#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn {

struct ReEigOptions {
  /// ε. It is absolute, so scale or whiten the data first.
  TORCH_ARG(double, threshold) = 1e-4;
};

/// X → V max(Λ, ε) Vᵀ, the rectifier of an SPD network.
///
///     ReEig reeig(ReEigOptions().threshold(1e-4));
///     Tensor rectified = reeig(x);
class ReEigImpl : public torch::nn::Cloneable<ReEigImpl>, public Lowerable {
 public:
  explicit ReEigImpl(const ReEigOptions& settings = {}) : options(settings) {}

  void reset() override {}
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override { program.floor(options.threshold()); }

  ReEigOptions options;
};
TORCH_MODULE(ReEig);

/// X → V log(Λ) Vᵀ, from SPD matrices to a flat space. In a `Network` it shares one decomposition
/// with a ReEig just before it.
class LogEigImpl : public torch::nn::Cloneable<LogEigImpl>, public Lowerable {
 public:
  void reset() override {}
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override { program.log(); }
};
TORCH_MODULE(LogEig);

/// S → V exp(Λ) Vᵀ, from symmetric matrices back to SPD ones.
class ExpEigImpl : public torch::nn::Cloneable<ExpEigImpl>, public Lowerable {
 public:
  void reset() override {}
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override { program.exp(); }
};
TORCH_MODULE(ExpEig);

LayerFactory configure_reeig(Fields& fields);
LayerFactory configure_logeig(Fields& fields);
LayerFactory configure_expeig(Fields& fields);

}  // namespace spdnn
