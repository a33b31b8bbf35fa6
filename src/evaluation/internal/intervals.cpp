#include <spdnn/evaluation/internal/intervals.h>
#include <spdnn/evaluation/scores.h>

#include <numbers>

namespace spdnn::internal {
namespace {

constexpr double kQuantile = 1.959963984540054;  // Of the normal law, at 97.5%.

/// P(|T| < √`freedom` · tan `angle`), by the finite series for whole degrees of freedom.
double student_mass(double angle, int64_t freedom) {
  const bool odd = freedom % 2 == 1;
  double sum = 0;
  double term = odd ? std::cos(angle) : 1;
  for (int64_t k = odd ? 3 : 2; k <= freedom; k += 2) {
    sum += term;
    term *= std::pow(std::cos(angle), 2) * static_cast<double>(k - 1) / static_cast<double>(k);
  }
  return odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
}

}  // namespace

Interval mean_interval(const std::vector<double>& values) {
  if (values.size() < 2) return {};
  const int64_t freedom = std::ssize(values) - 1;
  double angle = 0;
  for (int halving = 2; halving < 50; ++halving) {
    const double larger = angle + std::ldexp(std::numbers::pi, -halving);
    if (student_mass(larger, freedom) < 0.95) angle = larger;
  }
  const auto [mean, spread] = mean_and_spread(values);
  const double reach = spread * std::tan(angle) *
                       std::sqrt(static_cast<double>(freedom) / static_cast<double>(freedom + 1));
  return {mean - reach, mean + reach};
}

Interval share_interval(double share, int64_t trials) {
  const double prior = kQuantile * kQuantile / static_cast<double>(trials);
  const double reach = std::sqrt(prior * (share * (1 - share) + prior / 4));
  return {(share + prior / 2 - reach) / (1 + prior), (share + prior / 2 + reach) / (1 + prior)};
}

Interval area_interval(double area, double trials, double others) {
  const double square = area * area;
  const double variance = area * (1 - area) + (trials - 1) * (area / (2 - area) - square) +
                          (others - 1) * (2 * square / (1 + area) - square);
  const double reach = kQuantile * std::sqrt(std::max(0.0, variance) / (trials * others));
  return {std::max(0.0, area - reach), std::min(1.0, area + reach)};
}

double area_threshold(double trials, double others) {
  constexpr double kOneSided = 1.6448536269514722;
  return 0.5 + kOneSided * std::sqrt((trials + others + 1) / (12 * trials * others));
}

double binomial_threshold(double chance, int64_t trials) {
  if (chance >= 1) return NAN;
  const auto count = static_cast<double>(trials);
  double log_probability = count * std::log(chance);  // Of exactly `hits`.
  double tail = 0;
  for (int64_t misses = 0; misses <= trials; ++misses) {
    const auto hits = static_cast<double>(trials - misses);
    tail += std::exp(log_probability);
    if (tail > 0.05) return misses == 0 ? NAN : (hits + 1) / count;
    log_probability += std::log(hits / (count - hits + 1) * (1 - chance) / chance);
  }
  return NAN;
}

}  // namespace spdnn::internal
