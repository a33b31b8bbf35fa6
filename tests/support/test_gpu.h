#pragma once

#include <spdnn/linalg/runtime.h>

#include "stand_in/stand_in.h"

#include <functional>

namespace spdnn::test {

inline bool has_real_gpu() {
  static const bool found =
      at::detail::getCUDAHooks().isBuilt() && at::detail::getCUDAHooks().deviceCount() > 0;
  return found;
}

/// While it lives, "cuda" is the machine's GPU or, if it has none, the first of two stand-ins.
class TestGpu {
 public:
  TestGpu() {
    if (!has_real_gpu()) stand_in_use(2, /*faster=*/false);
    device = find_device("cuda");
  }
  ~TestGpu() { stand_in_use(0, false); }
  TestGpu(const TestGpu&) = delete;
  TestGpu& operator=(const TestGpu&) = delete;

  at::Device device = at::kCPU;
};

/// What some work asks of the stand-ins.
struct Launches {
  static Launches of(const std::function<void()>& work) {
    const auto now = [] {
      return Launches{stand_in_operators(), stand_in_waits(), stand_in_reads()};
    };
    const Launches before = now();
    work();
    return now() - before;
  }
  Launches operator-(const Launches& other) const {
    return {operators - other.operators, waits - other.waits, reads - other.reads};
  }

  int64_t operators = 0;
  int64_t waits = 0;
  int64_t reads = 0;  ///< The waits that are not for an eigendecomposition.
};

}  // namespace spdnn::test

/// A stand-in in the same process would break autograd on a real GPU.
#define NEEDS_STAND_IN() \
  if (::spdnn::test::has_real_gpu()) GTEST_SKIP() << "this machine has a real GPU"
