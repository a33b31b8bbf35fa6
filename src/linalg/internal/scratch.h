#pragma once

#include <spdnn/kernels/kernels.h>

#include <c10/core/CPUAllocator.h>

namespace spdnn::internal {

inline int64_t padded(int64_t length) {
  return (length + kernels::kRowPadding - 1) / kernels::kRowPadding * kernels::kRowPadding;
}

/// Aligned memory for the values between kernel calls. The blocks belong to the thread and outlive
/// this object, so a training step allocates nothing. At most one lives on a thread at a time.
class Scratch {
 public:
  /// Uninitialised room for `count` values.
  template <class T>
  T* take(int64_t count) {
    if (blocks().size() <= taken_) blocks().resize(taken_ + 1);
    auto& [memory, bytes] = blocks()[taken_++];
    if (const auto needed = static_cast<size_t>(count) * sizeof(T); bytes < needed) {
      memory = c10::GetDefaultCPUAllocator()->allocate(needed);
      bytes = needed;
    }
    return static_cast<T*>(memory.get());
  }

  template <class T>
  T* zeros(int64_t count) {
    T* values = take<T>(count);
    std::fill_n(values, count, T{0});
    return values;
  }

 private:
  static std::vector<std::pair<c10::DataPtr, size_t>>& blocks() {
    thread_local std::vector<std::pair<c10::DataPtr, size_t>> kept;
    return kept;
  }

  size_t taken_ = 0;
};

}  // namespace spdnn::internal
