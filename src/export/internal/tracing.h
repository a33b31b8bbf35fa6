#pragma once

#include <spdnn/linalg/tensor.h>

#include <torch/csrc/jit/api/module.h>

namespace spdnn::internal {

/// Records what `function` does to `examples` as a method, whose constants move with the module.
void add_traced_method(torch::jit::Module& module, const std::string& name,
                       const std::vector<Tensor>& examples,
                       const std::function<Tensor(const std::vector<Tensor>&)>& function);

}  // namespace spdnn::internal
