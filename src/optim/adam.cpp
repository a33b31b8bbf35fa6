#include <spdnn/optim/adam.h>

namespace spdnn {

void RiemannianAdam::update(const Parameter& parameter, TensorMap& memory,
                            const torch::optim::OptimizerOptions& group) {
  const auto& options = dynamic_cast<const RiemannianAdamOptions&>(group);
  const Manifold& space = manifold(parameter.constraint, options.retraction());
  const Tensor& point = parameter.tensor;
  const Tensor grad = gradient(parameter, options.weight_decay());
  const Tensor square = space.inner(point, grad, grad);
  if (memory.empty()) {
    memory = {{"first_moment", at::zeros_like(grad)},
              {"second_moment", at::zeros_like(square)},
              {"steps", at::zeros({}, at::kLong)}};
  }
  const auto steps = static_cast<double>(++*entry(memory, "steps").data_ptr<int64_t>());
  const Tensor& first = entry(memory, "first_moment").lerp_(grad, 1 - options.beta1());
  const Tensor& second = entry(memory, "second_moment").lerp_(square, 1 - options.beta2());

  const double rate = options.learning_rate() / (1 - std::pow(options.beta1(), steps));
  const Tensor spread =
      (second / (1 - std::pow(options.beta2(), steps))).sqrt_().add_(options.epsilon());
  const auto [next, carried] = space.move(point, (first / spread).mul_(-rate), first);
  memory["first_moment"] = carried;
  point.copy_(next);
}

OptimizerFactory configure_adam(Fields& fields) {
  RiemannianAdamOptions options;
  options.bind_shared(fields);
  fields.option("beta1", options.beta1(), "Decay per update of the running mean of the gradient",
                kFractionBelowOne);
  fields.option("beta2", options.beta2(),
                "Decay per update of the running mean of the squared gradient", kFractionBelowOne);
  fields.option(
      "epsilon", options.epsilon(),
      "Small number added to the root of the mean squared gradient, to avoid division by zero",
      kPositive);
  return [options](const std::vector<Parameter>& parameters) {
    return std::make_unique<RiemannianAdam>(parameters, options);
  };
}

}  // namespace spdnn
