#pragma once

#include <spdnn/layers/layer.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

struct CovariancePoolOptions {
  /// Whether each channel's mean is removed first.
  TORCH_ARG(bool, center) = true;
};

/// … × channels × samples → … × channels × channels, normalised by the number of samples.
///
///     Tensor covariances = CovariancePool()(signals);
class CovariancePoolImpl : public torch::nn::Cloneable<CovariancePoolImpl>, public Lowerable {
 public:
  explicit CovariancePoolImpl(CovariancePoolOptions settings = {}) : options(settings) {}

  void reset() override {}
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override;

  CovariancePoolOptions options;
};
TORCH_MODULE(CovariancePool);

struct PatchesOptions {
  TORCH_ARG(int64_t, count) = 2;
};

/// batch × [bands ×] channels × samples → batch × (bands · count) × channels × (samples / count).
/// Samples that are left over at the end are dropped.
class PatchesImpl : public torch::nn::Cloneable<PatchesImpl> {
 public:
  explicit PatchesImpl(PatchesOptions settings = {}) : options(settings) {}

  void reset() override {}
  Tensor forward(const Tensor& x);

  PatchesOptions options;
};
TORCH_MODULE(Patches);

struct DelayEmbeddingOptions {
  TORCH_ARG(int64_t, copies) = 2;
  /// In samples.
  TORCH_ARG(int64_t, delay) = 1;
};

/// Stacks delayed copies of the channels, so that their covariance holds the dynamics too.
class DelayEmbeddingImpl : public torch::nn::Cloneable<DelayEmbeddingImpl>, public Lowerable {
 public:
  explicit DelayEmbeddingImpl(DelayEmbeddingOptions settings = {}) : options(settings) {}

  void reset() override {}
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override;

  DelayEmbeddingOptions options;
};
TORCH_MODULE(DelayEmbedding);

LayerFactory configure_covariance_pool(Fields& fields);
LayerFactory configure_patches(Fields& fields);
LayerFactory configure_delay_embedding(Fields& fields);

}  // namespace spdnn
