#include <spdnn/linalg/internal/block_pool.h>

#include <c10/core/CPUAllocator.h>

#include <array>
#include <bit>
#include <cstdlib>
#include <memory>

namespace spdnn::internal {
namespace {

/// It stands before each block, and keeps the alignment.
struct alignas(64) BlockHeader {
  size_t bytes;
  void* memory;
  BlockHeader* next;

  /// It aligns by hand. `memalign` frees the slivers at a block's ends, and once something small
  /// sits in those, no block of the same size fits the gap again.
  static BlockHeader* make(size_t bytes) {
    size_t room = bytes + 2 * sizeof(BlockHeader);
    void* memory = room > bytes ? std::malloc(room) : nullptr;
    if (memory == nullptr) throw std::bad_alloc();
    void* start = memory;
    std::align(alignof(BlockHeader), sizeof(BlockHeader) + bytes, start, room);
    return new (start) BlockHeader{bytes, memory};
  }
};

#ifdef __SANITIZE_ADDRESS__
constexpr size_t kLargestPooled = 0;  // The sanitizer must see every block's end.
#else
constexpr size_t kLargestPooled = size_t{1} << 19;
#endif

class FreeBlocks {
 public:
  FreeBlocks() = default;
  FreeBlocks(const FreeBlocks&) = delete;
  FreeBlocks& operator=(const FreeBlocks&) = delete;
  ~FreeBlocks() {
    release();
    has_ended = true;
  }

  /// Null once the thread is ending, when other thread-local tensors may still come and go.
  static FreeBlocks* of_thread() {
    if (has_ended) return nullptr;
    thread_local FreeBlocks blocks;
    return &blocks;
  }

  /// Sizes come in four steps to the octave.
  static size_t rounded(size_t bytes) {
    const size_t step = std::max<size_t>(64, std::bit_floor(bytes) / 4);
    return (bytes + step - 1) / step * step;
  }

  BlockHeader* take(size_t bytes) {
    BlockHeader*& first = list(bytes);
    if (first == nullptr) return nullptr;
    total_ -= bytes;
    return std::exchange(first, first->next);
  }

  void keep(BlockHeader* block) {
    if (total_ > size_t{8} << 20) release();
    total_ += block->bytes;
    block->next = std::exchange(list(block->bytes), block);
  }

 private:
  BlockHeader*& list(size_t bytes) {
    const size_t octave = std::bit_width(bytes) - 1;
    return lists_[4 * octave + (bytes >> (octave - 2)) % 4];
  }

  void release() {
    for (BlockHeader*& first : lists_) {
      while (first != nullptr) std::free(std::exchange(first, first->next)->memory);
    }
    total_ = 0;
  }

  static inline thread_local bool has_ended = false;
  std::array<BlockHeader*, 80> lists_{};
  size_t total_ = 0;
};

class BlockPool : public c10::Allocator {
 public:
  c10::DataPtr allocate(size_t bytes) override {
    if (bytes == 0) return {nullptr, nullptr, &give_back, c10::kCPU};
    BlockHeader* block = nullptr;
    if (bytes <= kLargestPooled) {
      bytes = FreeBlocks::rounded(bytes);
      if (FreeBlocks* blocks = FreeBlocks::of_thread()) block = blocks->take(bytes);
    }
    if (block == nullptr) block = BlockHeader::make(bytes);
    return {block + 1, block + 1, &give_back, c10::kCPU};
  }

  c10::DeleterFnPtr raw_deleter() const override { return &give_back; }

  void copy_data(void* to, const void* from, size_t bytes) const override {
    default_copy_data(to, from, bytes);
  }

 private:
  static void give_back(void* data) {
    if (data == nullptr) return;
    BlockHeader* block = static_cast<BlockHeader*>(data) - 1;
    FreeBlocks* blocks = block->bytes <= kLargestPooled ? FreeBlocks::of_thread() : nullptr;
    if (blocks != nullptr) return blocks->keep(block);
    std::free(block->memory);
  }
};

}  // namespace

c10::Allocator* block_pool() {
  static auto* const pool = new BlockPool;  // Tensors may outlive every static object.
  return pool;
}

void pool_all_tensors() {
  c10::SetCPUAllocator(block_pool());
}

}  // namespace spdnn::internal
