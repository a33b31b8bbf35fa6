#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// The eigenvalues of A⁻¹B for chosen pairs from two sets (N × [bands ×] n × n) of SPD matrices.
/// Each matrix is factored once, whatever the number of pairs. They are meant for distances: a sum
/// Σ f(λ) has full precision, but within a tight cluster a single eigenvalue may have only half.
///
///     const RelativeEigenvalues relative(means, trials);
///     Tensor values = relative(labels, torch::arange(trials.size(0)));  // pairs × [bands ×] n
class RelativeEigenvalues {
 public:
  RelativeEigenvalues(const Tensor& a, const Tensor& b);

  /// For A = `a[first[k]]` and B = `b[second[k]]`: ascending, and differentiable in both sets.
  Tensor operator()(const Tensor& first, const Tensor& second) const;

 private:
  Tensor a_;
  Tensor b_;
  Tensor inverses_;  ///< Of the Cholesky factors of `a_`.
  Tensor factors_;   ///< Of `b_`, where the kernels take the pairs.
};

}  // namespace spdnn
