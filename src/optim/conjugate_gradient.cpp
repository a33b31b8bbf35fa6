#include <spdnn/common/error.h>
#include <spdnn/optim/conjugate_gradient.h>

#include <torch/csrc/autograd/autograd.h>

namespace spdnn {
namespace {

/// The cost at a point, with the graph for a gradient that may never be asked for.
struct Probe {
  Tensor point;
  Tensor graph;
  double value;

  Probe(const std::function<Tensor(const Tensor&)>& cost, const Tensor& where)
      : point(where.detach().requires_grad_()) {
    const at::AutoGradMode with_grad(true);
    graph = cost(point);
    value = graph.item<double>();
  }

  Tensor gradient(const Manifold& space) const {
    return space.gradient(point, torch::autograd::grad({graph}, {point}).front());
  }
};

}  // namespace

Minimum minimize(const std::function<Tensor(const Tensor&)>& cost, const Tensor& start,
                 const Manifold& space, const ConjugateGradientOptions& options,
                 const std::function<void()>& after_iteration) {
  constexpr double kArmijo = 1e-4;
  constexpr int kBacktracks = 20;
  const at::NoGradGuard no_grad;
  Probe current(cost, start);
  require(std::isfinite(current.value), "the cost is not finite at the start");
  const auto inner = [&](const Tensor& a, const Tensor& b) {
    return space.inner(current.point, a, b).sum().item<double>();
  };
  Tensor gradient = current.gradient(space);
  Tensor direction = -gradient;
  const double goal = options.tolerance * options.tolerance * inner(gradient, gradient);
  std::vector<double> costs{current.value};
  double step = 1 / std::sqrt(inner(gradient, gradient));

  for (int64_t i = 0; i < options.max_iterations && inner(gradient, gradient) > goal; ++i) {
    if (!(inner(gradient, direction) < 0)) direction = -gradient;
    const double slope = inner(gradient, direction);
    // The minimum of the parabola through the current value, its slope and a probe.
    const auto best_step = [&](const Probe& probe) {
      const double excess = probe.value - current.value - step * slope;
      if (std::isnan(excess)) return 0.0;
      return excess > 0 ? -slope * step * step / (2 * excess) : HUGE_VAL;
    };
    Probe next(cost, space.retract(current.point, direction * step));
    for (int tries = 0; !(next.value <= current.value + kArmijo * step * slope); ++tries) {
      if (tries == kBacktracks) return {current.point.detach(), costs};
      step = std::clamp(best_step(next), step / 10, step / 2);
      next = Probe(cost, space.retract(current.point, direction * step));
    }
    step = std::clamp(best_step(next), step / 2, step * 3);

    direction = space.transport(direction, current.point, next.point);
    const Tensor previous = space.transport(gradient, current.point, next.point);
    current = std::move(next);
    gradient = current.gradient(space);
    const Tensor change = gradient - previous;
    const double beta = inner(gradient, change) / inner(direction, change);
    direction = direction * (std::isfinite(beta) ? std::max(beta, 0.0) : 0) - gradient;
    costs.push_back(current.value);
    if (after_iteration) after_iteration();
  }
  return {current.point.detach(), costs};
}

}  // namespace spdnn
