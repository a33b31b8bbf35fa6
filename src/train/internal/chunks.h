#pragma once

#include <spdnn/linalg/tensor.h>

#include <functional>

namespace spdnn::internal {

/// The rows that `function` gives for `trials`, which it gets `chunk` at a time.
Tensor map_in_chunks(const Indices& trials, int64_t chunk,
                     const std::function<Tensor(const Indices&)>& function);

}  // namespace spdnn::internal
