#pragma once

#include <spdnn/geometry/iteration.h>

namespace spdnn::internal {

/// `iterate` without its warning, for an estimate that has another cause to name.
bool converges(const std::string& what, const IterationOptions& options,
               const std::function<Tensor()>& update, UpdateSize returned = UpdateSize::kLastStep);

/// Where an iteration over the `set` is to start, in the frame of its first guess. That is a matrix
/// of no particular structure if the result may be differentiated, and otherwise undefined.
///
/// The derivative is that of the steps taken. From a good guess, matrices that commute have their
/// mean at once, when its derivative in the other directions is still far from right.
Tensor start_for_derivatives(const Tensor& set);

}  // namespace spdnn::internal
