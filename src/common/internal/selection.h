#pragma once

#include <spdnn/common/indices.h>

#include <algorithm>
#include <vector>

namespace spdnn::internal {

/// At most `most` of them, evenly spread and in their order.
inline Indices spread_sample(const Indices& all, int64_t most) {
  Indices chosen(std::min(std::ssize(all), most));
  for (int64_t i = 0; i < std::ssize(chosen); ++i)
    chosen[i] = all[i * std::ssize(all) / std::ssize(chosen)];
  return chosen;
}

/// The value that has that `share` of the others below it, which must be under 1; 0 if there is
/// none.
inline double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<int64_t>(share * static_cast<double>(values.size()));
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace spdnn::internal
