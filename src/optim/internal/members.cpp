#include <spdnn/optim/internal/members.h>

#include <torch/nn/modules/batchnorm.h>
#include <torch/nn/modules/conv.h>
#include <torch/nn/modules/linear.h>

namespace spdnn::internal {

std::vector<Tensor*> tensor_members_of(torch::nn::Module& module) {
  std::vector<Tensor*> members;
  if (auto* own = dynamic_cast<TensorMembers*>(&module)) {
    members = own->tensor_members();
  } else if (auto* linear = module.as<torch::nn::Linear>()) {
    members = {&linear->weight, &linear->bias};
  } else if (auto* conv = module.as<torch::nn::Conv1d>()) {
    members = {&conv->weight, &conv->bias};
  } else if (auto* norm = module.as<torch::nn::BatchNorm1d>()) {
    members = {&norm->weight, &norm->bias, &norm->running_mean, &norm->running_var,
               &norm->num_batches_tracked};
  }
  for (const auto& child : module.children())
    std::ranges::copy(tensor_members_of(*child), std::back_inserter(members));
  return members;
}

}  // namespace spdnn::internal
