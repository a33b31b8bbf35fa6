#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

inline bool all_finite(const Tensor& tensor) {
  return tensor.isfinite().all().item<bool>();
}

/// 0, or NaN if one of the `tensors` is not finite, without waiting for their device. If they are
/// `stacked`, there is one such number for each entry of their first dimension.
inline Tensor poison_of(const std::vector<Tensor>& tensors, bool stacked) {
  std::vector<Tensor> rows;
  rows.reserve(tensors.size());
  for (const Tensor& x : tensors) rows.push_back(x.detach().reshape({stacked ? x.size(0) : 1, -1}));
  const Tensor poison = at::cat(rows, 1).mul_(0).sum(1);
  return stacked ? poison : poison[0];
}

}  // namespace spdnn::internal
