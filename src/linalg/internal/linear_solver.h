#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>

namespace spdnn::internal {

/// Conjugate gradients for H x = b, where H is positive semi-definite and acts on matrices. Leading
/// dimensions of b are independent systems. The caller decides when to stop.
class LinearSolver {
 public:
  /// `diagonal`, unless undefined, approximates that of H, and broadcasts against b.
  LinearSolver(std::function<Tensor(const Tensor&)> times_h, const Tensor& b, Tensor diagonal = {});

  /// Costs one product with H.
  void step();

  const Tensor& solution() const { return solution_; }
  /// The solution after a further step as long as the last. Where H's eigenvalues lie close
  /// together, that gains digits without a product.
  Tensor extrapolated() const { return solution_ + length_ * direction_; }
  const Tensor& residual() const { return residual_; }
  /// ⟨r, r / diagonal⟩ of each system's residual r.
  const Tensor& squared_error() const { return squared_error_; }

 private:
  std::function<Tensor(const Tensor&)> times_h_;
  Tensor diagonal_;
  Tensor solution_;
  Tensor residual_;
  Tensor direction_;
  Tensor squared_error_;
  Tensor length_;
};

}  // namespace spdnn::internal
