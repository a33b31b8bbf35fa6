#include <spdnn/evaluation/internal/command_scores.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(CommandScores, BitsFollowWolpaw) {
  EXPECT_DOUBLE_EQ(internal::bits_per_choice(8, 1), 3);
  EXPECT_DOUBLE_EQ(internal::bits_per_choice(2, 0.75), 0.75 * std::log2(3) - 1);
  EXPECT_DOUBLE_EQ(internal::bits_per_choice(5, 0.5), std::log2(5) - 2);
  EXPECT_EQ(internal::bits_per_choice(2, 0.1), 0);
}

TEST(CommandScores, CountEachCueOnceAndAllElseAsFalse) {
  internal::CommandTally tally(0.5, 4);
  // Right, repeated; too early, wrong, right; too late; right at the limit.
  tally.add({{10, 0}, {20, 1}, {30, 2}, {40, 3}},
            {{11, 0}, {12, 0}, {20.5, 1}, {21, 0}, {22, 1}, {34.1, 2}, {44, 3}}, 60);
  tally.add({}, {}, 60);
  const Scores scores = tally.scores(5);
  const std::vector<double> expected{0.75, 0.5, 1.5, 2, 3 * (std::log2(5) - 2)};
  ASSERT_EQ(scores.size(), expected.size());
  for (size_t i = 0; i < scores.size(); ++i)
    EXPECT_DOUBLE_EQ(scores[i].second, expected[i]) << scores[i].first;
}

}  // namespace
}  // namespace spdnn::test
