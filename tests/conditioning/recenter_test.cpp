#include <spdnn/conditioning/recenter.h>
#include <spdnn/conditioning/reject_outliers.h>
#include <spdnn/linalg/congruence.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Recenter, WhitensEachDayByItsOwnMeanAndSmallOnesByTheTrainingMean) {
  Trials trials(
      at::cat({random_spd({10, 4}), congruence(random_spd({10, 4}, 1), gaussian({4, 4}))}));
  for (int i = 0; i < 20; ++i) trials.groups["session"].push_back(text(i / 10));
  Recenter recenter;
  recenter.fit(trials.subset(index_range(10)));
  const Tensor x = recenter.transform(trials).x;
  for (const Tensor& day : x.split(10))
    EXPECT_TRUE(close(metric_named(kDefaultMetric).mean(day), at::eye(4), 1e-8));

  const CapturedLog log;
  EXPECT_TRUE(close(recenter.transform(trials.subset({3})).x[0], x[3], 1e-12));
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("fewer than 8 trials")));
}

TEST(RiemannianPotato, DropsPlantedOutliersFromTrainingOnly) {
  const Trials trials = labelled_matrices(40, 2, 6);
  for (const int64_t outlier : {5, 50}) trials.x[outlier][0][0] += 1e4;
  const CapturedLog log;
  RiemannianPotato potato;
  potato.fit(trials);
  EXPECT_TRUE(
      at::equal(potato.transform_training(trials).x, take_rows(trials.x, complement({5, 50}, 80))));
  EXPECT_EQ(potato.transform(trials).size(), 80);
}

}  // namespace
}  // namespace spdnn::test
