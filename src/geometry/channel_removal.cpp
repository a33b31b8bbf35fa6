#include <spdnn/common/error.h>
#include <spdnn/geometry/channel_removal.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

Tensor squared_distances_without_each_channel(const Tensor& whitener, const Tensor& b) {
  // The rule's error is about exp(−2π² / step), and the integrand falls as exp(−|s|).
  constexpr double kStep = 0.7;
  constexpr double kTail = 28;
  const auto [values, vectors] = decompose(congruence(b, whitener));
  const Tensor logs = values.log();
  const auto reach = logs.abs().max().item<double>();
  require(std::isfinite(reach), "distances need finite, positive definite matrices");

  // The integrand is even, so the midpoints of the negative half suffice.
  const Tensor t = (-at::arange(kStep / 2, reach + kTail, kStep, values.options())).exp();
  const Tensor lambda = values.unsqueeze(-1);
  const Tensor squares = whitener.matmul(vectors).square_();
  const Tensor weights = squares.div_(squares.sum(-1, true));
  const Tensor ratio = weights.matmul((1 + t) / (lambda + t))
                           .mul_(weights.matmul((1 + t) / (lambda * t + 1)))
                           .div_(weights.matmul(lambda.reciprocal()));
  return (logs.square().sum(-1, true) + 2 * kStep * ratio.log_().sum(-1)).clamp_min_(0);
}

Tensor submatrices(const Tensor& x, const Tensor& channels) {
  return x.index_select(-2, channels).index_select(-1, channels);
}

}  // namespace spdnn
