#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn {

/// batch × [bands ×] n × n → batch × (bands · n(n + 1)/2). Off-diagonal entries are weighted by √2,
/// so a vector's norm is its matrices' Frobenius norm.
///
///     Tensor features = Vectorize()(LogEig()(x));
class VectorizeImpl : public torch::nn::Cloneable<VectorizeImpl>, public Lowerable {
 public:
  void reset() override {}
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override { program.vectorize(); }
};
TORCH_MODULE(Vectorize);

LayerFactory configure_vectorize(Fields& fields);

}  // namespace spdnn
