#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

/// Ledoit and Wolf's share of μI for the covariance S of `count` centred samples x, where μ is S's
/// mean eigenvalue: the variance of S over its squared distance from μI, at most 1. The arguments
/// are the mean of ‖x‖⁴, ‖S‖² and ‖S − μI‖², however the caller finds them most cheaply.
inline Tensor ledoit_wolf_amount(const Tensor& fourth_moment, const Tensor& squared_norm,
                                 const Tensor& squared_distance, const Tensor& count) {
  const Tensor variance = (fourth_moment - squared_norm) / count;
  return (variance / squared_distance).clamp(0, 1).masked_fill(squared_distance <= 0, 1);
}

}  // namespace spdnn::internal
