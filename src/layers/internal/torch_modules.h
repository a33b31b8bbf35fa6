#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// LibTorch's own modules cannot be `Lowerable`, so dense.cpp lowers those that it uses. Refuses
/// any other.
void lower_torch_module(const torch::nn::Module& module, Lowering& program);

}  // namespace spdnn::internal
