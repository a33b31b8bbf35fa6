#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace spdnn::internal {

/// Whether always naming the largest of these classes beats guessing by over ten points. A decoder
/// that works may then be no more accurate than that, so it is judged by its ROC-AUC.
inline bool are_unbalanced(std::vector<double> sizes) {
  std::erase(sizes, 0.0);
  return sizes.size() > 1 && std::ranges::max(sizes) / std::reduce(sizes.begin(), sizes.end()) >
                                 1 / static_cast<double>(sizes.size()) + 0.1;
}

}  // namespace spdnn::internal
