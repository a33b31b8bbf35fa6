#include <spdnn/linalg/internal/linear_solver.h>

namespace spdnn::internal {
namespace {

Tensor frobenius_inner(const Tensor& a, const Tensor& b) {
  return (a * b).sum({-2, -1}, /*keepdim=*/true);
}

/// 0 for a system that has nothing left to solve.
Tensor ratio_or_zero(const Tensor& a, const Tensor& b) {
  return (a / b).nan_to_num_(0.0, 0.0, 0.0);
}

}  // namespace

LinearSolver::LinearSolver(std::function<Tensor(const Tensor&)> times_h, const Tensor& b,
                           Tensor diagonal)
    : times_h_(std::move(times_h)),
      diagonal_(std::move(diagonal)),
      solution_(at::zeros_like(b)),
      residual_(b),
      direction_(diagonal_.defined() ? b / diagonal_ : b),
      squared_error_(frobenius_inner(b, direction_)),
      length_(b.new_ones({})) {}

void LinearSolver::step() {
  const Tensor image = times_h_(direction_);
  length_ = ratio_or_zero(squared_error_, frobenius_inner(direction_, image));
  solution_ = solution_.addcmul(length_, direction_);
  residual_ = residual_.addcmul(length_, image, -1);
  const Tensor scaled = diagonal_.defined() ? residual_ / diagonal_ : residual_;
  const Tensor previous = std::exchange(squared_error_, frobenius_inner(residual_, scaled));
  direction_ = scaled.addcmul(ratio_or_zero(squared_error_, previous), direction_);
}

}  // namespace spdnn::internal
