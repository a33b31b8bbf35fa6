#pragma once

#include <c10/core/Device.h>

namespace spdnn::internal {

/// cuDNN rounds float32 to TF32 by default, and only a switch for the whole process forbids that.
/// While one of these lives for a GPU, that switch is off, for the layers that users bring. It
/// stays as it is if the process has asked for TF32 in its matrix products.
class FullFloat32 {
 public:
  explicit FullFloat32(c10::Device device);
  ~FullFloat32();
  FullFloat32(const FullFloat32&) = delete;
  FullFloat32& operator=(const FullFloat32&) = delete;

 private:
  bool counts_;
};

}  // namespace spdnn::internal
