#include <spdnn/classifiers/internal/weighted_svm.h>
#include <spdnn/common/log.h>

namespace spdnn::internal {

// Maximises Σ βᵢyᵢ − ½ βᵀKβ subject to Σ β = 0, with βᵢ between 0 and its bound, by moving the pair
// with the best second-order gain (Fan, Chen and Lin 2005).
std::pair<Tensor, double> solve_weighted_svm(const Tensor& kernel, const Tensor& bounds) {
  constexpr double kTolerance = 1e-4;  // Of the slopes, which are in units of the margin.
  const auto k = kernel.accessor<double, 2>();
  const std::vector<double> upper = to_doubles(bounds.clamp_min(0));
  const std::vector<double> lower = to_doubles(bounds.clamp_max(0));
  std::vector<double> slopes = to_doubles(bounds.sign());
  std::vector<double> beta(slopes.size());
  const int64_t count = std::ssize(beta);

  for (int64_t iteration = 0;; ++iteration) {
    int64_t rising = -1;
    for (int64_t i = 0; i < count; ++i) {
      if (beta[i] < upper[i] && (rising < 0 || slopes[i] > slopes[rising])) rising = i;
    }
    int64_t falling = -1;
    double lowest = HUGE_VAL;
    double best_gain = 0;
    double step = 0;
    for (int64_t j = 0; j < count; ++j) {
      if (beta[j] <= lower[j]) continue;
      lowest = std::min(lowest, slopes[j]);
      const double gap = slopes[rising] - slopes[j];
      const double newton = gap / std::max(k[rising][rising] + k[j][j] - 2 * k[rising][j], 1e-12);
      if (gap > 0 && gap * newton > best_gain)
        std::tie(falling, best_gain, step) = std::tuple(j, gap * newton, newton);
    }
    const bool exhausted = iteration > 10'000'000;
    if (exhausted) warn("the weighted SVM did not converge");
    if (exhausted || falling < 0 || slopes[rising] - lowest < kTolerance)
      return {at::tensor(beta, at::kDouble), (slopes[rising] + lowest) / 2};

    const double room_above = upper[rising] - beta[rising];
    const double room_below = beta[falling] - lower[falling];
    step = std::min({step, room_above, room_below});
    beta[rising] = step == room_above ? upper[rising] : beta[rising] + step;
    beta[falling] = step == room_below ? lower[falling] : beta[falling] - step;
    for (int64_t i = 0; i < count; ++i) slopes[i] -= step * (k[rising][i] - k[falling][i]);
  }
}

}  // namespace spdnn::internal
