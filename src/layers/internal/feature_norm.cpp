#include <spdnn/layers/internal/feature_norm.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/linalg/internal/channel_norm.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {

Tensor FeatureNormImpl::forward(const Tensor& x) {
  norm->train(is_training() && x.sym_numel() > x.sym_size(1));
  if (StandIns::has(*norm) || !norm->is_training() || !are_plain({x, norm->weight, norm->bias}) ||
      (x.dim() != 2 && (x.dim() != 3 || !suits_signal_kernels(x))) ||
      x.size(1) != options.num_features() || !are_plain({x, norm->running_mean, norm->running_var}))
    return StandIns::call(norm, x);
  const auto [result, mean, variance] =
      normalize_channels(x, norm->weight, norm->bias, options.eps());
  follow(mean, variance, x.numel() / x.size(1));
  return result;
}

void FeatureNormImpl::follow(const Tensor& mean, const Tensor& variance, int64_t count) const {
  const double momentum = options.momentum().value_or(0);
  const Tensor unbiased =
      scaled(variance, static_cast<double>(count) / static_cast<double>(count - 1));
  add_to(norm->running_mean, added(mean, norm->running_mean, -1), momentum);
  add_to(norm->running_var, added(unbiased, norm->running_var, -1), momentum);
  norm->num_batches_tracked.add_(1);
}

}  // namespace spdnn::internal
