#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

inline bool all_finite(const Tensor& tensor) {
  return tensor.isfinite().all().item<bool>();
}

}  // namespace spdnn::internal
