#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// A two-class machine in which each trial has its own C, which LIBSVM does not offer. `bounds`
/// holds C times the label ±1. Returns αy and the bias.
std::pair<Tensor, double> solve_weighted_svm(const Tensor& kernel, const Tensor& bounds);

}  // namespace spdnn::internal
