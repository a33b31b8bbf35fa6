#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// For the logarithms of queries, keys and values, stacked as 3 × … × patches × n × n. Patch a of
/// the result is Σ_b softmax_b(1 / (1 + log(1 + ‖Q_b − K_a‖))) V_b.
Tensor attended(const Tensor& logs);

}  // namespace spdnn::internal
