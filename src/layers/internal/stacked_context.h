#pragma once

#include <spdnn/layers/layer.h>

#include <ATen/functorch/DynamicLayer.h>
#include <ATen/functorch/PlumbingHelper.h>

#include <span>

namespace spdnn::internal {

/// The context of each training that `context` stands for.
inline std::span<const BatchContext> each_context(const BatchContext& context) {
  return context.stacked != nullptr ? std::span(*context.stacked) : std::span(&context, 1);
}

/// Inside `vmap`, `x` as one tensor for each entry of its first dimension.
inline Tensor mapped_over(const Tensor& x) {
  return at::functorch::makeBatched(x, 0, at::functorch::getDynamicLayerStack().back().layerId());
}

/// The CPU tensor that `make` derives from a context, uploaded with these `options`. Trainings that
/// run as one each get their own, in one upload.
template <class Make>
Tensor from_context(const BatchContext& context, const at::TensorOptions& options,
                    const Make& make) {
  if (context.stacked == nullptr) return make(context).to(options, /*non_blocking=*/true);
  std::vector<Tensor> all;
  for (const BatchContext& own : *context.stacked) all.push_back(make(own));
  return mapped_over(at::stack(all).to(options, /*non_blocking=*/true));
}

}  // namespace spdnn::internal
