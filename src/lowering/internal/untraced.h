#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// What `make` computes becomes a constant of the trace, if there is one.
Tensor untraced(const std::function<Tensor()>& make);

}  // namespace spdnn::internal
