#pragma once

#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/primitive.h>
#include <spdnn/linalg/internal/transforms.h>

#include <c10/core/GradMode.h>

namespace spdnn::internal {

/// A function of the given tensors alone, written in operators that every transform takes. It is
/// kept until the backward pass, so it must own what it captures.
using Formula = std::function<Tensors(const Tensors&)>;

/// The `results` of a fast path, which has a first derivative at most. Any other derivative is
/// taken from the `formula` that it stands for. The fast path's backward pass then gets undefined
/// gradients.
Tensors standing_for(Tensors results, const Tensors& inputs, Formula formula);

/// `map(x)` for a linear map, which autograd does not look into. Its `adjoint` must be
/// differentiable.
Tensor linear_map(const Tensor& x, Tensor (*map)(const Tensor&),
                  std::function<Tensor(const Tensor&)> adjoint);

/// Whether all are `is_plain` and of one dtype, and autocast is off.
bool are_plain(const Tensors& inputs);

/// From the gradient of a result to one for each input.
using Backward = std::function<Tensors(const Tensor&)>;

/// What a pass without autograd gives. `backward` must not hold `result`, which will own it.
struct Computed {
  Tensor result;
  Backward backward;
};

/// `standing_for`, in one node of the graph. Without a `formula`, other derivatives are refused.
Tensor with_backward(Computed computed, const Tensors& inputs, Formula formula = {});

/// `formula(inputs)`, through `pass(inputs)` if the kernels take those. It gets them contiguous.
template <class Pass, class Plain>
Tensor by_pass(const Tensors& inputs, const Pass& pass, Plain formula) {
  if (!are_plain(inputs)) return formula(inputs);
  Computed computed = [&] {
    const at::NoGradGuard no_grad;
    Tensors dense;
    for (const Tensor& input : inputs) dense.push_back(input.contiguous());
    return pass(dense);
  }();
  return with_backward(
      std::move(computed), inputs,
      [formula = std::move(formula)](const Tensors& given) { return Tensors{formula(given)}; });
}

/// `formula(inputs)`, through `fast()` unless a transform is at work.
template <class Fast, class Plain>
Tensor fast_path(const Tensors& inputs, const Fast& fast, Plain formula) {
  if (!are_ordinary(inputs) && !is_tracing()) return formula(inputs);
  return standing_for({fast()}, inputs, [formula = std::move(formula)](const Tensors& given) {
    return Tensors{formula(given)};
  })[0];
}

}  // namespace spdnn::internal
