#include <spdnn/conditioning/repair_rank.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

Tensor repaired(const Tensor& x) {
  RepairRank step;
  step.fit(Trials(x));
  return step.transform(Trials(x)).x;
}

TEST(RepairRank, LeavesFullRankDataAloneEvenIfIllConditioned) {
  const CapturedLog log;
  const Tensor x = congruence(random_spd({10, 6}), at::logspace(0, -4, 6, 10, at::kDouble).diag());
  EXPECT_TRUE(at::equal(repaired(x), x));
  EXPECT_THAT(log.lines, ::testing::IsEmpty());
}

TEST(RepairRank, KeepsTheDistancesOfAverageReferencedData) {
  const Tensor reference = at::eye(6, at::kDouble) - 1.0 / 6;
  const Tensor singular = congruence(random_spd({10, 6}), reference) * 1e-10;
  const Metric& metric = metric_named("affine_invariant");
  const Tensor expected = metric.pairwise_distances(singular.slice(1, 1).slice(2, 1));
  for (const Tensor& stored : {singular, singular.to(at::kFloat).to(at::kDouble) * 1e-3}) {
    const CapturedLog log;
    EXPECT_TRUE(close(metric.pairwise_distances(repaired(stored)), expected, 1e-5));
    EXPECT_THAT(log.lines, ElementsAre(HasSubstr("rank 5 of 6")));
  }
}

TEST(RepairRank, RaisesTheZeroEigenvaluesOfShortTrials) {
  const CapturedLog log;
  const Tensor signals = gaussian({30, 6, 4});
  const Tensor values = eigenvalues(repaired(signals.matmul(signals.mT())));
  EXPECT_GT((values.amin(1) / values.amax(1)).min().item<double>(), 1e-3);
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("singular on their own")));
}

TEST(RepairRank, WarnsAboutAChannelThatGoesFlatAfterTraining) {
  RepairRank step;
  step.fit(Trials(random_spd({10, 4})));
  const CapturedLog log;
  const Tensor flat = congruence(random_spd({3, 4}), doubles({1, 0, 1, 1}).diag());
  EXPECT_GT(eigenvalues(step.transform(Trials(flat)).x).min().item<double>(), 0);
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("trial 0 (3 in all) is singular")));
}

}  // namespace
}  // namespace spdnn::test
