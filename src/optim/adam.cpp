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
  const Tensor& first = entry(memory, "first_moment").lerp_(grad, 1 - options.beta1());
  const Tensor& second = entry(memory, "second_moment").lerp_(square, 1 - options.beta2());
  // `share(β)` is 1 − β to the power of the steps.
  const auto step = [&](const auto& share) {
    const Tensor spread = (second / share(options.beta2())).sqrt_().add_(options.epsilon());
    return (first / spread).mul_(-options.learning_rate() / share(options.beta1()));
  };
  const Tensor& counts = entry(memory, "steps");
  const auto of_one = [&] {
    const auto steps = static_cast<double>(++*counts.data_ptr<int64_t>());
    return step([&](double beta) { return 1 - std::pow(beta, steps); });
  };
  // Trainings that are stacked along the first dimension may have made unequal numbers of steps.
  const auto of_each = [&] {
    Indices shape(point.dim(), 1);
    shape.front() = -1;
    const Tensor steps = counts.add_(1).to(at::kDouble).view(shape);
    return step([&](double beta) {
      return (1 - at::pow(beta, steps)).to(point.options(), /*non_blocking=*/true);
    });
  };
  const auto [next, carried] = space.move(point, counts.dim() == 0 ? of_one() : of_each(), first);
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
