#include <spdnn/data/dealing.h>
#include <spdnn/data/partition.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Dealing, GivesEachPartAnEqualShareOfEveryStratum) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    const int64_t parts = 2 + random.below(5);
    Indices strata(10 + random.below(50));
    for (int64_t& stratum : strata) stratum = random.below(4);
    const Tensor counts = at::one_hot(index_tensor(random_assignment(strata, parts, random)), parts)
                              .t()
                              .mm(at::one_hot(index_tensor(strata), 4));
    EXPECT_LE((counts.amax(0) - counts.amin(0)).max().item<int64_t>(), 1);
    EXPECT_LE((counts.sum(1).max() - counts.sum(1).min()).item<int64_t>(), 1);
  }
}

TEST(Partition, KeepsTheWindowsOfATrialTogether) {
  Trials trials = labelled_matrices(12, 2, 2);
  for (int64_t i = 0; i < 24; ++i) trials.groups["trial"].push_back(text(i % 12));
  Random random(0);
  std::vector<Indices> parts = deal(trials, "trial", 3, random);
  parts.push_back(hold_out(trials, "trial", 1.0 / 3, random));
  for (const Indices& part : parts) {
    ASSERT_EQ(part.size(), 8);
    EXPECT_EQ(std::ranges::count(take(trials.labels, part), "c0"), 4);
    for (int64_t i = 0; i < 4; ++i) EXPECT_EQ(part[i] + 12, part[i + 4]);
  }
}

}  // namespace
}  // namespace spdnn::test
