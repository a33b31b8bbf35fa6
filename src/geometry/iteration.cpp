#include <spdnn/common/error.h>
#include <spdnn/common/interrupt.h>
#include <spdnn/common/log.h>
#include <spdnn/geometry/internal/convergence.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/transforms.h>

namespace spdnn {

double IterationOptions::tolerance_for(at::ScalarType dtype) const {
  return tolerance > 0 ? tolerance : std::pow(epsilon(dtype), 2.0 / 3);
}

bool internal::converges(const std::string& what, const IterationOptions& options,
                         const std::function<Tensor()>& update, UpdateSize returned) {
  constexpr int64_t kExportedIterations = 30;
  double previous = 0;
  for (int64_t i = 0; i < options.max_iterations; ++i) {
    check_interrupt();
    const Tensor sizes = update();
    if (!is_readable(sizes)) {
      if (i + 1 == std::min(options.max_iterations, kExportedIterations)) return true;
      continue;
    }
    const double tolerance = options.tolerance_for(sizes.scalar_type());
    const auto largest = sizes.max().item<double>();
    require(std::isfinite(largest), what, " needs finite, positive definite matrices");
    if (largest <= tolerance || largest * largest <= tolerance * previous) return true;
    if (returned == UpdateSize::kLastStep) previous = largest;
  }
  return false;
}

Tensor internal::start_for_derivatives(const Tensor& set) {
  if (!may_be_differentiated(set)) return {};
  const int64_t n = extent(set, -1);
  const Tensor ranks = at::arange(1, n + 1, set.options());
  return expm((ranks.unsqueeze(1) * ranks).cos() * (0.3 / std::sqrt(static_cast<double>(n))));
}

void iterate(const std::string& what, const IterationOptions& options,
             const std::function<Tensor()>& update, UpdateSize returned) {
  if (internal::converges(what, options, update, returned)) return;
  warn(text(what, " did not converge in ", options.max_iterations,
            " iterations; the matrices may be nearly singular"));
}

Tensor rms_eigenvalue(const Tensor& x) {
  return x.detach().square().sum(-1).mean(-1).sqrt();
}

Tensor SecantSteps::along(const Tensor& descent) {
  const Tensor previous = std::exchange(last_descent_, descent);
  if (!previous.defined()) return last_move_ = descent;
  const Tensor change = (previous - descent).detach();
  const auto with_change = [&](const Tensor& x) {
    return (x.detach() * change).sum({-2, -1}, /*keepdim=*/true);
  };
  const Tensor length =
      (with_change(last_move_) / with_change(change)).nan_to_num(1.0).clamp(0.02, longest_);
  return last_move_ = descent * length;
}

}  // namespace spdnn
