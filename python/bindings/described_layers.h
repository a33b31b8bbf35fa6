#pragma once

#include <spdnn/layers/network.h>

#include "lent_tensors.h"

namespace spdnn::python {

/// Layers that each have a description of their own, as JSON: a config's entry under `layer`, and
/// the members of its `LayerContext`.
struct DescribedLayers {
  /// `json` is a list of descriptions. The first is named as layer `index` in messages. The first
  /// values come from LibTorch's generator.
  explicit DescribedLayers(const std::string& json, int64_t index = 0);

  BuiltNetwork built;
  std::vector<torch::nn::AnyModule> layers;
};

}  // namespace spdnn::python
