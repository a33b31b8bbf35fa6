#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {

struct BiMapOptions {
  BiMapOptions(int64_t in_size, int64_t size) : in_size_(in_size), size_(size) {}
  TORCH_ARG(int64_t, in_size);
  TORCH_ARG(int64_t, size);
  /// Above 1, each band of a … × bands × n × n input has its own weight.
  TORCH_ARG(int64_t, bands) = 1;
  /// Allows a `size` above `in_size`: X is first extended by an identity block.
  TORCH_ARG(bool, increase) = false;
  TORCH_ARG(at::ScalarType, dtype) = at::kDouble;
};

/// X → Wᵀ X W, where W (`in_size` × `size`) has orthonormal columns. Train it with a Riemannian
/// optimizer, which keeps them so.
///
///     BiMap bimap(22, 18);
///     Tensor reduced = bimap(covariances);  // batch × 18 × 18
class BiMapImpl : public torch::nn::Cloneable<BiMapImpl>,
                  public ConstrainedModule,
                  public Lowerable,
                  public TensorMembers {
 public:
  BiMapImpl(int64_t in_size, int64_t size) : BiMapImpl(BiMapOptions(in_size, size)) {}
  explicit BiMapImpl(const BiMapOptions& settings);

  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&weight}; }
  void pretty_print(std::ostream& stream) const override;
  Constraint constraint(const std::string& /*name*/) const override { return Constraint::kStiefel; }
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override;

  BiMapOptions options;
  Tensor weight;
};
TORCH_MODULE(BiMap);

LayerFactory configure_bimap(Fields& fields);

}  // namespace spdnn
