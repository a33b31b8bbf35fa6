#pragma once

#include <spdnn/linalg/tensor.h>

#include <torch/nn/modules/batchnorm.h>

namespace spdnn::internal {

/// A last batch of one vector has no variance, and takes the running statistics.
struct FeatureNormImpl : torch::nn::Cloneable<FeatureNormImpl> {
  explicit FeatureNormImpl(const torch::nn::BatchNormOptions& settings) : options(settings) {
    FeatureNormImpl::reset();
  }

  void reset() override { norm = register_module("norm", torch::nn::BatchNorm1d(options)); }
  Tensor forward(const Tensor& x);
  /// Moves the running statistics towards those of `count` values.
  void follow(const Tensor& mean, const Tensor& variance, int64_t count) const;

  torch::nn::BatchNormOptions options;
  torch::nn::BatchNorm1d norm{nullptr};
};
TORCH_MODULE(FeatureNorm);

}  // namespace spdnn::internal
