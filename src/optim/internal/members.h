#pragma once

#include <spdnn/optim/parameters.h>

namespace spdnn::internal {

/// The members in which a module and its descendants keep their tensors, as far as those are known:
/// for `TensorMembers`, and for those of LibTorch's modules that the layers use.
std::vector<Tensor*> tensor_members_of(torch::nn::Module& module);

}  // namespace spdnn::internal
