#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Scales all gradients alike, so that their joint norm is at most `limit`. It does not wait for a
/// GPU.
inline void clip_gradients(const std::vector<Tensor>& parameters, double limit) {
  const at::NoGradGuard no_grad;
  std::vector<Tensor> grads;
  for (const Tensor& parameter : parameters) {
    if (parameter.grad().defined()) grads.push_back(parameter.grad());
  }
  if (grads.empty()) return;
  at::_foreach_mul_(grads, (limit / at::stack(at::_foreach_norm(grads)).norm()).clamp_max(1));
}

/// The same for trainings that are stacked along the first dimension, each with its own norm.
inline void clip_stacked_gradients(const std::vector<Tensor>& parameters, double limit) {
  const at::NoGradGuard no_grad;
  std::vector<Tensor> rows;
  for (const Tensor& parameter : parameters) {
    if (parameter.grad().defined()) rows.push_back(parameter.grad().view({parameter.size(0), -1}));
  }
  if (rows.empty()) return;
  const Tensor factors = (limit / at::cat(rows, 1).norm(2, 1, /*keepdim=*/true)).clamp_max(1);
  for (const Tensor& row : rows) row.mul_(factors);
}

/// Whether the last backward pass reached it. Only a CPU can afford to look for zeros.
inline bool has_gradient(const Tensor& parameter) {
  const Tensor& grad = parameter.grad();
  return grad.defined() && (!grad.is_cpu() || grad.any().item<bool>());
}

}  // namespace spdnn::internal
