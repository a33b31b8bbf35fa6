#pragma once

#include <spdnn/linalg/internal/gpus.h>

namespace spdnn::test {

/// While it lives, the CPU counts as the machine's one GPU.
class CpuAsGpu : public internal::Gpus {
 public:
  /// `distort` changes the result of the first decomposition, or throws.
  explicit CpuAsGpu(std::function<Tensor(const Tensor&)> distort = std::identity())
      : distort_(std::move(distort)) {
    internal::replace_gpus(this);
  }
  ~CpuAsGpu() override { internal::replace_gpus(nullptr); }

  at::DeviceType type() const override { return at::kCPU; }
  bool supported() const override { return true; }
  int64_t count() const override { return 1; }

 protected:
  Tensor eigenvalues_on(at::Device device, const Tensor& x) const override {
    return distort_(Gpus::eigenvalues_on(device, x));
  }

 private:
  std::function<Tensor(const Tensor&)> distort_;
};

}  // namespace spdnn::test
