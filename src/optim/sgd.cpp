#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/optim/sgd.h>

namespace spdnn {

void RiemannianSGD::update(const Parameter& parameter, TensorMap& memory,
                           const torch::optim::OptimizerOptions& group) {
  const auto& options = dynamic_cast<const RiemannianSGDOptions&>(group);
  const Manifold& space = manifold(parameter.constraint, options.retraction());
  const Tensor& point = parameter.tensor;
  const Tensor grad = gradient(parameter, options.weight_decay());
  const double rate = -options.learning_rate();
  const bool is_free = parameter.constraint == Constraint::kNone;
  if (options.momentum() == 0) {
    if (is_free) return internal::add_to(point, grad, rate);
    return internal::assign(point, space.retract(point, internal::scaled(grad, rate)));
  }
  Tensor& momentum = memory["momentum"];
  const auto pushed = [&] { return internal::added(grad, momentum, options.momentum()); };
  momentum = momentum.defined() ? pushed() : grad.clone();
  const Tensor direction = options.nesterov() ? pushed() : momentum;
  if (is_free) return internal::add_to(point, direction, rate);
  const auto [next, carried] = space.move(point, internal::scaled(direction, rate), momentum);
  momentum = carried;
  internal::assign(point, next);
}

OptimizerFactory configure_sgd(Fields& fields) {
  RiemannianSGDOptions options;
  options.bind_shared(fields);
  fields.option("momentum", options.momentum(),
                "Share of the previous update's direction that is kept in the next",
                kFractionBelowOne);
  fields.option("nesterov", options.nesterov(), "Use Nesterov's form of momentum");
  fields.unused_unless(options.momentum() > 0, {"nesterov"}, "without momentum");
  return [options](const std::vector<Parameter>& parameters) {
    return std::make_unique<RiemannianSGD>(parameters, options);
  };
}

}  // namespace spdnn
