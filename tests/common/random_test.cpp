#include <spdnn/common/random.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Random, ForksIgnoreWhatTheParentHasDrawn) {
  Random used(3);
  used.normal();
  EXPECT_EQ(used.fork("a", 1).permutation(20), Random(3).fork("a", 1).permutation(20));
  EXPECT_NE(used.fork("a", 1).permutation(20), used.fork("a", 2).permutation(20));
}

TEST(Random, NormalDrawsHaveTheRightMoments) {
  const Tensor draws = gaussian({100'000});
  EXPECT_NEAR(draws.mean().item<double>(), 0, 0.01);
  EXPECT_NEAR(draws.var().item<double>(), 1, 0.02);
  EXPECT_NEAR(draws.pow(4).mean().item<double>(), 3, 0.1);
}

}  // namespace
}  // namespace spdnn::test
