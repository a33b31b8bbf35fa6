#include <spdnn/optim/manifold.h>
#include <spdnn/train/weight_average.h>

namespace spdnn {

void WeightAverage::add(const torch::nn::Module& network) {
  TensorMap state{{"count", at::ones({}, at::kDouble)}};
  merge(state, "weights", module_state(network));
  for (auto& [name, tensor] : state) {
    tensor = tensor.to(at::kCPU, at::kDouble);
    if (sums.contains(name)) tensor = tensor + sums[name];
  }
  sums = std::move(state);
}

void WeightAverage::apply(torch::nn::Module& network) const {
  if (sums.empty()) return;
  TensorMap mean = subtree(sums, "weights");
  for (auto& [name, tensor] : mean) tensor = tensor / entry(sums, "count");
  load_module_state(network, mean);
  const at::NoGradGuard no_grad;
  for (const auto& [tensor, constraint] : constrained_parameters(network)) {
    if (constraint == Constraint::kStiefel)
      tensor.copy_(
          manifold(constraint, Retraction::kPolar).retract(tensor, at::zeros_like(tensor)));
  }
}

}  // namespace spdnn
