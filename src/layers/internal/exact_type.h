#pragma once

#include <torch/nn/module.h>

namespace spdnn::internal {

/// The module as a `Type`, or null. A user's class that derives from it may compute something else,
/// so a fast path must not take that for it.
template <class Type>
const Type* exactly(const torch::nn::Module* module) {
  return module != nullptr && typeid(*module) == typeid(Type) ? dynamic_cast<const Type*>(module)
                                                              : nullptr;
}

}  // namespace spdnn::internal
