#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// Wᵀ X W for symmetric X (… × n × n) and W (… × n × m), exactly symmetric and differentiable in
/// both. Batch dimensions broadcast, so W may be shared, per band or per matrix.
///
///     Tensor whitened = congruence(covariances, invsqrtm(mean));
Tensor congruence(const Tensor& x, const Tensor& w);

}  // namespace spdnn
