#include <spdnn/common/indices.h>
#include <spdnn/evaluation/statistics.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace spdnn {

double wilcoxon_p(std::vector<double> differences) {
  const size_t pairs = differences.size();
  // Differences between fractions that are equal but for rounding are ties.
  for (double& difference : differences) difference = std::round(difference * 1e12);
  std::erase(differences, 0);
  if (differences.empty()) return 1;
  std::ranges::sort(differences, {}, [](double value) { return std::abs(value); });

  Indices ranks;  // Doubled, so that the mean rank of a tie is whole.
  int64_t positive = 0;
  bool tied = differences.size() < pairs;
  for (int64_t first = 0, last = 0; first < std::ssize(differences); first = last) {
    while (last < std::ssize(differences) &&
           std::abs(differences[last]) == std::abs(differences[first]))
      ++last;
    tied = tied || last - first > 1;
    for (int64_t i = first; i < last; ++i) {
      ranks.push_back(first + last + 1);
      if (differences[i] > 0) positive += ranks.back();
    }
  }
  const int64_t total = std::reduce(ranks.begin(), ranks.end());
  const int64_t smaller = std::min(positive, total - positive);
  if (pairs > (tied ? 13 : 50)) {
    const auto squares = static_cast<double>(
        std::inner_product(ranks.begin(), ranks.end(), ranks.begin(), int64_t{0}));
    return std::erfc(static_cast<double>(total - 2 * smaller) / std::sqrt(2 * squares));
  }
  std::vector<double> chance(smaller + 1);  // Of each rank sum under random signs.
  chance[0] = 1;
  for (const int64_t rank : ranks) {
    for (int64_t sum = smaller; sum >= 0; --sum)
      chance[sum] = (chance[sum] + (sum >= rank ? chance[sum - rank] : 0)) / 2;
  }
  return std::min(1.0, 2 * std::reduce(chance.begin(), chance.end()));
}

std::vector<double> holm(const std::vector<double>& p_values) {
  Indices order = index_range(std::ssize(p_values));
  std::ranges::sort(order, {}, [&](int64_t i) { return p_values[i]; });
  std::vector<double> corrected(p_values.size());
  double largest = 0;
  for (size_t k = 0; k < order.size(); ++k) {
    largest = std::max(largest, static_cast<double>(order.size() - k) * p_values[order[k]]);
    corrected[order[k]] = std::min(largest, 1.0);
  }
  return corrected;
}

}  // namespace spdnn
