#include <spdnn/geometry/internal/convergence.h>
#include <spdnn/geometry/stein.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

Tensor SteinMetric::from_eigenvalues(const Tensor& values) const {
  // Σ log((1 + λ) / 2√λ) over the eigenvalues of A⁻¹B, in a form that does not cancel near λ = 1.

  return ((values - 1) / (2 * values.sqrt())).square().log1p().sum(-1) * 0.5;
}

SpectralMetric::MatrixForm SteinMetric::matrix_form() const {
  return [](const Tensor& x) {
    // This form cancels near the identity, so it gives only the derivatives.
    const Tensor smooth = traces(logm((x + identity_like(x)) * 0.5) - logm(x) * 0.5);
    return SteinMetric().from_eigenvalues(eigenvalues(x.detach())) + (smooth - smooth.detach());
  };
}

Tensor SteinMetric::weighted_mean(const Tensor& set, const Tensor& weights,
                                  const IterationOptions& options) const {
  // At the mean M, the average of 2 (I + M^−½ X M^−½)⁻¹ is I. Its inverse is the plain fixed-point
  // step, which closes half the gap; the inverse square closes all of it to first order.
  Tensor mean = expm(average(logm(set), weights));
  if (const Tensor start = internal::start_for_derivatives(set); start.defined())
    mean = congruence(start, sqrtm(mean));
  iterate("the Stein mean", options, [&] {
    const Tensor identity = identity_like(set);
    const Tensor balance =
        average(powm((congruence(set, invsqrtm(mean)) + identity) * 0.5, -1), weights);
    mean = congruence(powm(balance, -2), sqrtm(mean));
    return rms_eigenvalue(balance - identity);
  });
  return mean;
}

}  // namespace spdnn
