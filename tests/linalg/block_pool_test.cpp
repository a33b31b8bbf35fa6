#include <spdnn/linalg/internal/block_pool.h>

#include "support/support.h"

#include <thread>

namespace spdnn::test {
namespace {

TEST(BlockPool, GivesAlignedBlocksThatDoNotOverlap) {
  Random random(0);
  std::vector<std::pair<c10::DataPtr, int64_t>> blocks(64);
  for (int round = 0; round < 3000; ++round) {
    const auto mark = static_cast<char>(random.below(std::ssize(blocks)));
    auto& [block, bytes] = blocks[mark];
    const auto* old = static_cast<const char*>(block.get());
    ASSERT_EQ(std::count(old, old + bytes, mark), bytes);
    bytes = random.below(int64_t{2} << random.below(20));
    block = internal::block_pool()->allocate(bytes);
    EXPECT_EQ(reinterpret_cast<uintptr_t>(block.get()) % 64, 0);
    std::fill_n(static_cast<char*>(block.get()), bytes, mark);
  }
}

TEST(BlockPool, ABlockOutlivesItsThread) {
  c10::DataPtr block;
  std::thread([&] {
    thread_local c10::DataPtr freed_after_the_pool;
    freed_after_the_pool = internal::block_pool()->allocate(100);
    block = internal::block_pool()->allocate(sizeof(int));
    *static_cast<int*>(block.get()) = 7;
  }).join();
  EXPECT_EQ(*static_cast<int*>(block.get()), 7);
}

}  // namespace
}  // namespace spdnn::test
