#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn {

/// Which code runs the matrix operations of CPU tensors. Other devices always use ATen.
enum class Backend : uint8_t {
  kAuto,     ///< Whichever is faster for the size and the batch.
  kKernels,  ///< The SIMD kernels, at any size.
  kAten,     ///< ATen's operators, exactly as on CUDA.
};

/// Chooses the backend on this thread for as long as it lives.
///
///     const BackendGuard guard(Backend::kAten);
///     Tensor reference = logm(x);
class BackendGuard {
 public:
  explicit BackendGuard(Backend backend);
  ~BackendGuard();
  BackendGuard(const BackendGuard&) = delete;
  BackendGuard& operator=(const BackendGuard&) = delete;

 private:
  Backend previous_;
};

Backend current_backend();

/// Whether operations are being recorded for export. Code must then not branch on values, nor
/// read the batch size.
bool is_tracing();

}  // namespace spdnn
