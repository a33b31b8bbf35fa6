#pragma once

#include <spdnn/optim/manifold.h>

#include <functional>

namespace spdnn {

struct ConjugateGradientOptions {
  int64_t max_iterations = 100;
  /// Stops once the gradient's norm has fallen to this share of its first value.
  double tolerance = 1e-3;
};

struct Minimum {
  Tensor point;
  std::vector<double> costs;  ///< At the start and after each iteration; they never rise.
};

/// Minimises a differentiable scalar `cost` over a product of manifolds, one per leading index of
/// `start`, by Riemannian conjugate gradient (Hestenes-Stiefel, restarted when it stops
/// descending). The line search backtracks to Armijo's condition, and starts from what the last one
/// found.
///
///     const auto cost = [&](const Tensor& w) { return -traces(congruence(a, w)); };
///     Tensor leading = minimize(cost, start, manifold(Constraint::kStiefel)).point;
Minimum minimize(const std::function<Tensor(const Tensor&)>& cost, const Tensor& start,
                 const Manifold& space, const ConjugateGradientOptions& options = {},
                 const std::function<void()>& after_iteration = {});

}  // namespace spdnn
