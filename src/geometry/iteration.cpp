#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/geometry/iteration.h>
#include <spdnn/linalg/backend.h>

namespace spdnn {

void iterate(const std::string& what, const IterationOptions& options,
             const std::function<Tensor()>& update) {
  constexpr int64_t kExportedIterations = 30;
  if (is_tracing()) {
    for (int64_t i = 0; i < std::min(options.max_iterations, kExportedIterations); ++i) update();
    return;
  }
  for (int64_t i = 0; i < options.max_iterations; ++i) {
    const Tensor sizes = update();
    const double tolerance =
        options.tolerance > 0 ? options.tolerance : std::pow(epsilon(sizes.scalar_type()), 2.0 / 3);
    const auto largest = sizes.max().item<double>();
    require(std::isfinite(largest), what, " needs finite, positive definite matrices");
    if (largest <= tolerance) return;
  }
  warn(text(what, " did not converge in ", options.max_iterations,
            " iterations; the matrices may be nearly singular"));
}

Tensor rms_eigenvalue(const Tensor& x) {
  return x.detach().square().sum(-1).mean(-1).sqrt();
}

}  // namespace spdnn
