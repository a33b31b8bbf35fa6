#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/internal/transforms.h>

#include <ATen/functorch/BatchedTensorImpl.h>
#include <ATen/functorch/TensorWrapper.h>

namespace spdnn::internal {
namespace {

using c10::DispatchKey;

constexpr c10::DispatchKeySet kSymbolicKeys{DispatchKey::Python, DispatchKey::PreDispatch,
                                            DispatchKey::Functionalize};
/// Their tensors hold no values, or those of a whole batch.
constexpr c10::DispatchKeySet kOpaqueKeys =
    kSymbolicKeys | c10::DispatchKeySet{DispatchKey::FuncTorchBatched, DispatchKey::Batched};
constexpr c10::DispatchKeySet kTransformKeys =
    kOpaqueKeys | c10::DispatchKeySet{DispatchKey::FuncTorchDynamicLayerFrontMode,
                                      DispatchKey::FuncTorchGradWrapper, DispatchKey::ZeroTensor,
                                      DispatchKey::Negative};

thread_local int recordings = 0;

bool meets(const Tensor& x, c10::DispatchKeySet keys) {
  const c10::impl::LocalDispatchKeySet local = c10::impl::tls_local_dispatch_key_set();
  return ((local.included_ - local.excluded_) | x.key_set()).has_any(keys);
}

}  // namespace

bool is_ordinary(const Tensor& x) {
  return !x.defined() || (!meets(x, kTransformKeys) && !x._fw_grad(/*level=*/0).defined());
}

bool are_ordinary(at::TensorList tensors) {
  return std::ranges::all_of(tensors, is_ordinary);
}

bool is_readable(const Tensor& x) {
  if (const auto* wrapper = at::functorch::maybeGetTensorWrapper(x))
    return is_readable(wrapper->value());
  return !is_tracing() && !meets(x, kOpaqueKeys);
}

bool is_symbolic(const Tensor& x) {
  if (const auto* wrapper = at::functorch::maybeGetTensorWrapper(x))
    return is_symbolic(wrapper->value());
  if (const auto* batched = at::functorch::maybeGetBatchedImpl(x))
    return is_symbolic(batched->value());
  return meets(x, kSymbolicKeys);
}

bool may_be_differentiated(const Tensor& x) {
  if (!x.defined()) return false;
  // A transform's tensor does not show what the transforms around it ask for.
  return (x.requires_grad() && c10::GradMode::is_enabled()) || x._fw_grad(/*level=*/0).defined() ||
         x.key_set().has(DispatchKey::FuncTorchGradWrapper) ||
         x.key_set().has(DispatchKey::FuncTorchBatched);
}

Indices trial_shape(const Tensor& x) {
  Indices shape;
  for (int64_t dimension = 1; dimension < x.dim(); ++dimension)
    shape.push_back(extent(x, dimension));
  return shape;
}

Recording::Recording() {
  ++recordings;
}

Recording::~Recording() {
  --recordings;
}

bool Recording::is_active() {
  return recordings > 0;
}

}  // namespace spdnn::internal
