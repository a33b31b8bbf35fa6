#pragma once

#include <spdnn/common/random.h>

#include <algorithm>

namespace spdnn::internal {

/// The items, stratum by stratum, and at random within each.
inline Indices shuffled_by_stratum(const Indices& strata, Random& random) {
  Indices order = random.permutation(std::ssize(strata));
  std::ranges::stable_sort(order, {}, [&](int64_t item) { return strata[item]; });
  return order;
}

}  // namespace spdnn::internal
