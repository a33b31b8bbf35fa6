#include <spdnn/common/log.h>
#include <spdnn/layers/internal/clamping.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/transforms.h>

#include <c10/core/GradMode.h>

namespace spdnn::internal {

void warn_if_all_clamped(const Tensor& x, double threshold) {
  thread_local bool looked_at_device = false;
  check_matrices(x, "reeig");
  if (is_tracing() || !is_ordinary(x) || x.numel() == 0 || x.is_meta()) return;
  if (x.is_cpu()) {
    // No eigenvalue is above the threshold only if no entry is, so one entry clears most batches.
    const double first = x.scalar_type() == at::kFloat ? double{*x.const_data_ptr<float>()}
                                                       : *x.const_data_ptr<double>();
    if (first > threshold) return;
  } else if (std::exchange(looked_at_device, true)) {
    return;
  }
  const auto mostly_below = [&](const Tensor& values) {
    return (values.amax(-1) <= threshold).to(at::kFloat).mean().item<double>() > 0.5;
  };
  const at::NoGradGuard no_grad;
  if (!mostly_below(x.diagonal(0, -2, -1)) || !mostly_below(eigenvalues(x))) return;
  warn(text("ReEig raises every eigenvalue to its threshold of ", threshold,
            ", so the network cannot learn. Is the data in volts? Rescale or whiten it first, or "
            "normalise its trace"));
}

}  // namespace spdnn::internal
