#include <spdnn/evaluation/statistics.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Statistics, WilcoxonEqualsSciPys) {
  for (const int pairs : {5, 9, 13, 14, 50, 51}) {
    for (const char* kind : {"plain", "tied"}) {
      const Tensor stored = peer(text("wilcoxon/", kind, pairs));
      EXPECT_NEAR(wilcoxon_p(to_doubles(stored.slice(0, 0, -1))), stored[-1].item<double>(), 1e-12)
          << kind << pairs;
    }
  }
  EXPECT_EQ(wilcoxon_p({0, 0}), 1);
}

TEST(Statistics, HolmStepsDown) {
  EXPECT_TRUE(
      close(doubles(holm({0.03, 0.01, 0.04, 0.7})), doubles({0.09, 0.04, 0.09, 0.7}), 1e-15));
}

}  // namespace
}  // namespace spdnn::test
