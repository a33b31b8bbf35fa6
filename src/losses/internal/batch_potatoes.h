#pragma once

#include <spdnn/geometry/internal/logarithms.h>

namespace spdnn::internal {

/// Two trials are equally far from their mean, and so have no spread.
inline constexpr int64_t kLeastPotatoTrials = 3;

/// trials × potatoes: the z-scores in the potato of each list of `members`, with the gradient
/// through those.
Tensor batch_z_scores(const Embedding::Points& points, const std::vector<Indices>& members);

}  // namespace spdnn::internal
