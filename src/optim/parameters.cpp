#include <spdnn/common/error.h>
#include <spdnn/optim/parameters.h>

namespace spdnn {
namespace {

TensorMap live_state(const torch::nn::Module& module) {
  TensorMap state;
  for (const auto& item : module.named_parameters()) state[item.key()] = item.value();
  for (const auto& item : module.named_buffers()) state[item.key()] = item.value();
  return state;
}

}  // namespace

std::vector<Parameter> constrained_parameters(const torch::nn::Module& module) {
  std::vector<Parameter> parameters;
  const auto* constrained = dynamic_cast<const ConstrainedModule*>(&module);
  for (const auto& item : module.named_parameters(/*recurse=*/false)) {
    parameters.push_back({item.value(), constrained != nullptr ? constrained->constraint(item.key())
                                                               : Constraint::kNone});
  }
  for (const auto& child : module.children()) {
    for (Parameter& found : constrained_parameters(*child)) {
      const auto same = [&](const Parameter& known) { return known.tensor.is_same(found.tensor); };
      if (std::ranges::none_of(parameters, same)) parameters.push_back(std::move(found));
    }
  }
  return parameters;
}

TensorMap module_state(const torch::nn::Module& module) {
  TensorMap state = live_state(module);
  for (auto& [name, tensor] : state) tensor = tensor.detach().clone();
  return state;
}

void load_module_state(torch::nn::Module& module, const TensorMap& state) {
  const at::NoGradGuard no_grad;
  for (const auto& [name, tensor] : live_state(module)) {
    const Tensor& stored = entry(state, name);
    require(stored.sizes() == tensor.sizes(), "the stored value '", name, "' is ",
            shape_text(stored.sizes()), " but should be ", shape_text(tensor.sizes()));
    tensor.copy_(stored);
  }
}

void move_module(torch::nn::Module& module, at::Device device, at::ScalarType dtype) {
  for (const auto& [name, tensor] : live_state(module)) {
    const at::ScalarType target = tensor.is_floating_point() ? dtype : tensor.scalar_type();
    tensor.set_data(tensor.detach().to(device, target));
  }
}

}  // namespace spdnn
