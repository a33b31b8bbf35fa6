#pragma once

#include <spdnn/geometry/iteration.h>

namespace spdnn::internal {

/// The weighted average over a set's members.
using Average = std::function<Tensor(const Tensor&)>;

/// The frame F that centres a set: the average of log(Fᵀ X F) is zero, so that the affine-invariant
/// mean is (F Fᵀ)⁻¹. The search starts at the identity, and moves F along geodesics.
Tensor karcher_frame(const Tensor& set, const Average& average, const IterationOptions& options);

}  // namespace spdnn::internal
