#include "lent_tensors.h"

#include <spdnn/common/error.h>
#include <spdnn/optim/internal/members.h>

namespace spdnn::python {

std::vector<TensorEntry> entries_of(const torch::nn::Module& module) {
  std::vector<TensorEntry> entries;
  const std::vector<Parameter> parameters = constrained_parameters(module);
  for (const auto& item : module.named_parameters()) {
    const auto same = [&](const Parameter& known) { return known.tensor.is_same(item.value()); };
    entries.emplace_back(item.key(), item.value(),
                         std::ranges::find_if(parameters, same)->constraint);
  }
  for (const auto& item : module.named_buffers())
    entries.emplace_back(item.key(), item.value(), std::nullopt);
  return entries;
}

void TensorSlots::add(torch::nn::Module& module) {
  const std::vector<Tensor*> members = internal::tensor_members_of(module);
  for (const TensorEntry& entry : entries_of(module)) {
    const auto& [name, tensor, constraint] = entry;
    const auto member = std::ranges::find_if(
        members, [&entry](const Tensor* held) { return held->is_same(std::get<1>(entry)); });
    require(member != members.end(), module.name(), " must derive from TensorMembers and list `",
            name, "` there, to be a module in Python");
    (constraint ? parameters_ : buffers_).push_back({name, tensor.sizes().vec(), *member});
  }
}

TensorSlots::Loan::Loan(const TensorSlots& slots, at::TensorList parameters,
                        at::TensorList buffers) {
  const auto take = [&](const std::vector<Slot>& own, at::TensorList given) {
    require(given.size() == own.size(), "expected ", own.size(), " tensors, not ", given.size());
    for (size_t i = 0; i < own.size(); ++i) {
      if (given[i].sym_sizes() != c10::fromIntArrayRefKnownNonNegative(own[i].shape)) {
        throw InputError(own[i].name, " is ", shape_text(given[i].sizes()), " but should be ",
                         shape_text(own[i].shape));
      }
      held_.emplace_back(own[i].member, given[i]);
    }
  };
  take(slots.parameters_, parameters);
  take(slots.buffers_, buffers);
  swap();
}

void TensorSlots::Loan::swap() {
  for (auto& [member, tensor] : held_) std::swap(*member, tensor);
}

}  // namespace spdnn::python
