#include <spdnn/optim/adam.h>
#include <spdnn/optim/optimizer.h>
#include <spdnn/optim/sgd.h>

#include <torch/serialize/archive.h>

namespace spdnn {

RiemannianOptimizer::RiemannianOptimizer(const std::vector<Parameter>& parameters,
                                         std::unique_ptr<torch::optim::OptimizerOptions> options)
    : Optimizer(std::vector<torch::optim::OptimizerParamGroup>(), options->clone()) {
  add_group(parameters, std::move(options));
}

void RiemannianOptimizer::add_group(const std::vector<Parameter>& parameters,
                                    std::unique_ptr<torch::optim::OptimizerOptions> options) {
  const torch::optim::OptimizerOptions& given = *options;
  const torch::optim::OptimizerOptions& own = defaults();
  require(typeid(given) == typeid(own), "the group's options are of another optimizer");
  std::vector<Tensor> tensors;
  for (const auto& [tensor, constraint] : parameters) {
    require(tensor.is_leaf(), "an optimizer takes only leaf tensors");
    require(constraint == Constraint::kNone ||
                (tensor.dim() >= 2 && tensor.size(-2) >= tensor.size(-1)),
            "a constrained parameter needs at least as many rows as columns, not ",
            shape_text(tensor.sizes()));
    require(slots_.emplace(tensor.unsafeGetTensorImpl(), Slot{constraint}).second,
            "a parameter was given to the optimizer twice");
    tensors.push_back(tensor);
  }
  param_groups_.emplace_back(std::move(tensors), std::move(options));
}

Tensor RiemannianOptimizer::step(LossClosure closure) {
  Tensor loss;
  if (closure) {
    const at::AutoGradMode with_grad(true);
    loss = closure();
  }
  const at::NoGradGuard no_grad;
  for (const auto& group : param_groups_) {
    for (const Tensor& tensor : group.params()) {
      Slot& slot = slots_[tensor.unsafeGetTensorImpl()];
      if (tensor.grad().defined()) update({tensor, slot.constraint}, slot.memory, group.options());
    }
  }
  return loss;
}

Tensor RiemannianOptimizer::gradient(const Parameter& parameter, double weight_decay) {
  const auto& [tensor, constraint] = parameter;
  if (constraint != Constraint::kNone) return manifold(constraint).gradient(tensor, tensor.grad());
  return weight_decay == 0 ? tensor.grad() : tensor.grad().add(tensor, weight_decay);
}

TensorMap RiemannianOptimizer::state_tensors() const {
  TensorMap tensors;
  std::vector<double> rates;
  int64_t index = 0;
  for (const auto& group : param_groups_) {
    rates.push_back(group.options().get_lr());
    for (const Tensor& tensor : group.params()) {
      const auto slot = slots_.find(tensor.unsafeGetTensorImpl());
      if (slot != slots_.end()) merge(tensors, std::to_string(index), slot->second.memory);
      ++index;
    }
  }
  for (auto& [name, tensor] : tensors) tensor = tensor.clone();
  tensors["learning_rates"] = at::tensor(rates, at::kDouble);
  return tensors;
}

void RiemannianOptimizer::load_state_tensors(const TensorMap& tensors) {
  const std::vector<double> rates = to_doubles(entry(tensors, "learning_rates"));
  require(rates.size() == param_groups_.size(), "the stored optimizer has ", rates.size(),
          " parameter groups, this one ", param_groups_.size());
  int64_t index = 0;
  for (size_t group = 0; group < rates.size(); ++group) {
    param_groups_[group].options().set_lr(rates[group]);
    for (const Tensor& tensor : param_groups_[group].params()) {
      TensorMap memory = subtree(tensors, std::to_string(index++));
      for (auto& [name, value] : memory) {
        require(at::is_expandable_to(value.sizes(), tensor.sizes()), "the stored optimizer's '",
                name, "' does not fit a ", shape_text(tensor.sizes()), " parameter");
        // Counters stay on the CPU, where reading them costs no synchronisation.
        value = (value.is_floating_point() ? value.to(tensor.options()) : value.cpu()).clone();
      }
      slots_[tensor.unsafeGetTensorImpl()].memory = std::move(memory);
    }
  }
}

void RiemannianOptimizer::save(torch::serialize::OutputArchive& archive) const {
  c10::Dict<std::string, Tensor> state;
  for (const auto& [name, tensor] : state_tensors()) state.insert(name, tensor);
  archive.write("state", c10::IValue(state));
}

void RiemannianOptimizer::load(torch::serialize::InputArchive& archive) {
  c10::IValue state;
  archive.read("state", state);
  TensorMap tensors;
  for (const auto& item : state.toGenericDict()) {
    tensors[item.key().toStringRef()] = item.value().toTensor();
  }
  load_state_tensors(tensors);
}

Registry<OptimizerFactory>& optimizer_registry() {
  static Registry<OptimizerFactory> registry(
      "optimizer",
      {{"sgd",
        "Stochastic gradient descent with momentum, which keeps orthonormal and SPD weights on "
        "their manifolds",
        configure_sgd},
       {"adam", "Adam, in a form that keeps orthonormal and SPD weights on their manifolds",
        configure_adam}});
  return registry;
}

}  // namespace spdnn
