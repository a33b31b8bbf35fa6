#pragma once

#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/primitive.h>
#include <spdnn/linalg/internal/transforms.h>

namespace spdnn::internal {

/// A function of the given tensors alone, written in operators that every transform takes. It is
/// kept until the backward pass, so it must own what it captures.
using Formula = std::function<Tensors(const Tensors&)>;

/// The `results` of a fast path, which has a first derivative at most. Any other derivative is
/// taken from the `formula` that it stands for. The fast path's backward pass then gets undefined
/// gradients.
Tensors standing_for(Tensors results, const Tensors& inputs, Formula formula);

/// `formula(inputs)`, through `fast()` unless a transform is at work.
template <class Fast, class Plain>
Tensor fast_path(const Tensors& inputs, const Fast& fast, Plain formula) {
  if (!are_ordinary(inputs) && !is_tracing()) return formula(inputs);
  return standing_for({fast()}, inputs, [formula = std::move(formula)](const Tensors& given) {
    return Tensors{formula(given)};
  })[0];
}

}  // namespace spdnn::internal
