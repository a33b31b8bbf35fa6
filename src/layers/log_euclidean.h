#pragma once

#include <spdnn/layers/bimap.h>
#include <spdnn/layers/layer.h>
#include <spdnn/layers/network.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

/// X → exp(log X + log F(X)), a skip connection around the network F.
///
///     Residual block(Network(BiMap(18, 18), ReEig()));
class ResidualImpl : public torch::nn::Cloneable<ResidualImpl>, public ContextualLayer {
 public:
  explicit ResidualImpl(Network inner);

  void reset() override;
  Tensor forward(const Tensor& x) { return forward_in(x, {}); }
  Tensor forward_in(const Tensor& x, const BatchContext& context) override;

  Network branch{nullptr};
};
TORCH_MODULE(Residual);

struct AttentionOptions {
  AttentionOptions(int64_t in_size, int64_t size) : in_size_(in_size), size_(size) {}
  TORCH_ARG(int64_t, in_size);
  TORCH_ARG(int64_t, size);
};

/// Self-attention among the bands or time patches of a trial (Pan et al. 2022). Queries, keys and
/// values are BiMaps. Output j is the log-Euclidean mean of the values, weighted by the softmax
/// over i of 1 / (1 + log(1 + d(query i, key j))).
///
///     Tensor mixed = Attention(AttentionOptions(20, 18))(x);  // batch × patches × 18 × 18
class AttentionImpl : public torch::nn::Cloneable<AttentionImpl> {
 public:
  explicit AttentionImpl(AttentionOptions settings);

  void reset() override;
  Tensor forward(const Tensor& x);

  AttentionOptions options;
  BiMap query{nullptr};
  BiMap key{nullptr};
  BiMap value{nullptr};
};
TORCH_MODULE(Attention);

LayerFactory configure_residual(Fields& fields);
LayerFactory configure_attention(Fields& fields);

}  // namespace spdnn
