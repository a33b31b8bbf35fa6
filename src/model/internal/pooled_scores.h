#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// `count` rows, each the mean of the `scores` whose entry in `rows` is its number, as those of the
/// windows of one trial are. A row without any is NaN, and a negative number counts nowhere.
inline Tensor pooled_scores(const Tensor& scores, const Names& rows, int64_t count) {
  Indices places;
  for (const std::string& row : rows) places.push_back(std::stoll(row) + 1);
  const auto summed = [&](const Tensor& values) {
    return values.new_zeros({count + 1, values.size(1)})
        .index_add_(0, index_tensor(places), values)
        .slice(0, 1);
  };
  return (summed(scores.cpu()) / summed(at::ones({scores.size(0), 1}, at::kDouble)))
      .nan_to_num(NAN, NAN, NAN);
}

}  // namespace spdnn::internal
