#include <spdnn/evaluation/scores.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Scores, RetrievalMapEqualsScikitLearnsWithTies) {
  const Scores scores =
      retrieval_scores(to_indices(peer("retrieval/labels")), peer("retrieval/distances"), {});
  EXPECT_NEAR(scores.at(0).second, peer("retrieval/map").item<double>(), 1e-12);
}

TEST(Scores, RecallAtKCountsQueriesWithAHitAmongTheNearest) {
  // Class 0 finds itself at ranks 2, 1 and 1; the other trials have nothing to retrieve.
  const Tensor points = doubles({0, 1, 2.5, 3, 50});
  const Scores scores =
      retrieval_scores({0, 1, 0, 0, 2}, (points.unsqueeze(1) - points).abs(), {1, 2});
  EXPECT_EQ(scores.at(1), Scores::value_type("recall_at_1", 2.0 / 3));
  EXPECT_EQ(scores.at(2), Scores::value_type("recall_at_2", 1));
}

}  // namespace
}  // namespace spdnn::test
