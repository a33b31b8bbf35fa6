#pragma once

#include <hwy/aligned_allocator.h>

#include <cstdint>
#include <new>
#include <vector>

namespace spdnn::kernels {

/// Aligned scratch memory for one kernel call. The blocks belong to the thread and outlive the
/// call, so a training step allocates nothing. At most one `Workspace` lives on a thread at a time.
class Workspace {
 public:
  /// Uninitialised room for `count` values.
  template <class T>
  T* take(int64_t count) {
    thread_local std::vector<Block> blocks;
    return static_cast<T*>(reserve(blocks, static_cast<size_t>(count) * sizeof(T)));
  }

 private:
  struct Block {
    hwy::AlignedFreeUniquePtr<uint8_t[]> memory;
    size_t bytes = 0;
  };

  void* reserve(std::vector<Block>& blocks, size_t bytes) {
    if (blocks.size() <= taken_) blocks.resize(taken_ + 1);
    Block& block = blocks[taken_++];
    if (block.bytes < bytes) {
      block = {hwy::AllocateAligned<uint8_t>(bytes), bytes};
      if (!block.memory) {
        block.bytes = 0;
        throw std::bad_alloc();
      }
    }
    return block.memory.get();
  }

  size_t taken_ = 0;
};

}  // namespace spdnn::kernels
