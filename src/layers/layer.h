#pragma once

#include <spdnn/common/limits.h>
#include <spdnn/common/registry.h>
#include <spdnn/common/signature.h>
#include <spdnn/linalg/tensor.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/modules/container/any.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

inline constexpr Range kMatrixSize{.low = 1, .high = kMaxMatrixSize};

/// What a layer is told when a config's network is built.
struct LayerContext {
  Signature input;
  int64_t classes = 0;
};

/// Any `torch::nn` module from one tensor to one tensor, and what it yields.
struct BuiltLayer {
  template <class Module>
  BuiltLayer(Module layer, Signature yields)
      : module(std::move(layer)), output(std::move(yields)) {}

  torch::nn::AnyModule module;
  Signature output;
};

/// Builds the layer, or throws `InputError` if its input does not suit it.
using LayerFactory = std::function<BuiltLayer(const LayerContext&)>;

Registry<LayerFactory>& layer_registry();

}  // namespace spdnn
