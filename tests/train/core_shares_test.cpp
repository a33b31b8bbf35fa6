#include <spdnn/train/internal/core_shares.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(CoreShares, DivideTheJobsCoresAndNotTheMachines) {
  using Cores = std::vector<int>;
  const Cores own{1, 1, 1, 1, 0, 0, 0, 0};
  // Two ranks in a job that has half of the machine; then each bound to cores of its own.
  EXPECT_EQ(internal::share_of_cores(own, Cores{2, 2, 2, 2, 0, 0, 0, 0}), 0.5);
  EXPECT_EQ(internal::share_of_cores(own, Cores{1, 1, 1, 1, 1, 1, 1, 1}), 1);
  // Three ranks that are bound to two sockets.
  EXPECT_EQ(internal::share_of_cores(own, Cores{2, 2, 2, 2, 1, 1, 1, 1}), 0.5);
  EXPECT_EQ(internal::share_of_cores(own, Cores{1, 1, 2, 2, 1, 1, 0, 0}), 0.75);
}

}  // namespace
}  // namespace spdnn::test
