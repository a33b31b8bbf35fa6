#include <spdnn/optim/sgd.h>

namespace spdnn {

void RiemannianSGD::update(const Parameter& parameter, TensorMap& memory,
                           const torch::optim::OptimizerOptions& group) {
  const auto& options = dynamic_cast<const RiemannianSGDOptions&>(group);
  const Manifold& space = manifold(parameter.constraint, options.retraction());
  const Tensor& point = parameter.tensor;
  const Tensor grad = gradient(parameter, options.weight_decay());
  if (options.momentum() == 0) {
    point.copy_(space.retract(point, grad * -options.learning_rate()));
    return;
  }
  Tensor& momentum = memory["momentum"];
  momentum = momentum.defined() ? grad.add(momentum, options.momentum()) : grad.clone();
  const Tensor direction = options.nesterov() ? grad.add(momentum, options.momentum()) : momentum;
  const auto [next, carried] = space.move(point, direction * -options.learning_rate(), momentum);
  momentum = carried;
  point.copy_(next);
}

OptimizerFactory configure_sgd(Fields& fields) {
  RiemannianSGDOptions options;
  options.bind_shared(fields);
  fields.option("momentum", options.momentum(), "Share of the last direction kept",
                kFractionBelowOne);
  fields.option("nesterov", options.nesterov(), "Use Nesterov's look-ahead");
  fields.unused_unless(options.momentum() > 0, {"nesterov"}, "without momentum");
  return [options](const std::vector<Parameter>& parameters) {
    return std::make_unique<RiemannianSGD>(parameters, options);
  };
}

}  // namespace spdnn
