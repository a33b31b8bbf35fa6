#pragma once

#include <spdnn/linalg/tensor.h>

/// PyTorch's transforms (`vmap`, `torch.func`, forward mode, `torch.compile` and `torch.export`)
/// pass tensors that have no memory to read, or whose batch size is only a symbol.
namespace spdnn::internal {

/// Whether no transform is at work on `x`, so that code may bypass the dispatcher.
bool is_ordinary(const Tensor& x);
bool are_ordinary(at::TensorList tensors);

/// Whether code may branch on the values of `x`.
bool is_readable(const Tensor& x);

/// Whether `x` belongs to a program that PyTorch compiles or exports, or to a subclass in Python.
bool is_symbolic(const Tensor& x);

/// Whether a derivative of any kind may be taken through `x`.
bool may_be_differentiated(const Tensor& x);

/// `x.size(dimension)`, but the other sizes stay symbols.
inline int64_t extent(const Tensor& x, int64_t dimension) {
  return x.sym_size(dimension).guard_int(__FILE__, __LINE__);
}

/// The sizes after the first.
Indices trial_shape(const Tensor& x);

/// While it lives, this thread computes on ordinary tensors, which no transform or trace sees.
class OutsideTransforms {
  c10::InferenceMode ordinary_{false};
  c10::impl::ForceDispatchKeyGuard keys_{c10::default_included_set, c10::default_excluded_set};
};

/// While it lives, `is_tracing` holds on this thread, so that only ATen's operators run.
class Recording {
 public:
  Recording();
  ~Recording();
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;

  static bool is_active();
};

}  // namespace spdnn::internal
