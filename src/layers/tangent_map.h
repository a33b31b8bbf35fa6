#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {

struct TangentMapOptions {
  TangentMapOptions(int64_t in_size, int64_t size) : in_size_(in_size), size_(size) {}
  TORCH_ARG(int64_t, in_size);
  TORCH_ARG(int64_t, size);
  /// Above 1, each band of a … × bands × n × n input has its own weight.
  TORCH_ARG(int64_t, bands) = 1;
  /// Whether each output's logarithm is scaled to the norm 1.
  TORCH_ARG(bool, normalize) = false;
};

/// X → exp(A log X), where A is any linear map between symmetric matrices. It is stored as
/// [bands ×] m(m + 1)/2 × n(n + 1)/2 for `vectorize`d matrices, and starts orthogonal. Unlike a
/// square BiMap, it changes the distances between trials. Whiten its input.
///
///     TangentMap map(8, 8);
///     Tensor embeddings = map(covariances);  // batch × 8 × 8
class TangentMapImpl : public torch::nn::Cloneable<TangentMapImpl>,
                       public ExponentialLayer,
                       public Lowerable,
                       public TensorMembers {
 public:
  TangentMapImpl(int64_t in_size, int64_t size)
      : TangentMapImpl(TangentMapOptions(in_size, size)) {}
  explicit TangentMapImpl(const TangentMapOptions& settings);

  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&weight}; }
  void pretty_print(std::ostream& stream) const override;
  Tensor forward(const Tensor& x);
  /// The logarithm of `forward(x)`, without the exponential.
  Tensor logarithm(const Tensor& x) override;
  void lower(Lowering& program) const override;

  TangentMapOptions options;
  Tensor weight;
};
TORCH_MODULE(TangentMap);

LayerFactory configure_tangent_map(Fields& fields);

}  // namespace spdnn
