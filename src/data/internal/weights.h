#pragma once

#include <spdnn/common/error.h>
#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

inline void check_weights(const Tensor& weights, int64_t trials) {
  require(weights.dim() == 1 && weights.size(0) == trials, "there are ",
          shape_text(weights.sizes()), " weights for ", trials, " trials");
  require(((weights >= 0) & weights.isfinite()).all().item<bool>() && weights.any().item<bool>(),
          "the trials' weights must be finite, at least 0, and not all 0");
}

}  // namespace spdnn::internal
