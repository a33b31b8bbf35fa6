// The ranking loss on each batch's own statistics.
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/losses/pair_losses.h>
#include <spdnn/losses/zscore_rank.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

ZScoreRankLossOptions on_batches(int64_t classes, int64_t size) {
  return ZScoreRankLossOptions(classes, {size, size}).statistics(ClassStatistics::kBatch);
}

// Both classes lie at −3, 1 and 2 from their mean, and the means are 0 and 10.
TEST(BatchStatistics, MatchAValueWorkedOutByHand) {
  const Tensor x = doubles({-3, 1, 2, 7, 11, 12}).exp().view({-1, 1, 1});
  const Tensor logs = doubles({3, 1, 2}).log();
  const auto z = [&](const std::vector<double>& distances) {
    return (doubles(distances).log() - logs.mean()) / logs.std(/*unbiased=*/false);
  };
  const Tensor far = (z({3, 1, 2}) - 1).relu();
  const Tensor near = (3.8 - z({7, 11, 12, 13, 9, 8})).relu();
  ASSERT_THAT(to_indices(far > 0), ElementsAre(1, 0, 0));
  ASSERT_THAT(to_indices(near > 0), ElementsAre(1, 0, 0, 0, 1, 1));
  const Tensor labels = index_tensor({0, 0, 0, 1, 1, 1});
  for (const char* metric : {"affine_invariant", "log_euclidean"}) {
    auto options = on_batches(2, 1).metric(metric).threshold(1).margin(2.8).negative_weight(3);
    EXPECT_TRUE(close(ZScoreRankLoss(options)(x, labels), far.mean() + 3 * near.mean(), 1e-9));
    EXPECT_TRUE(close(ZScoreRankLoss(options.average(Average::kViolators))(x, labels),
                      far[0] + 3 * (near[0] + (near[4] + near[5]) / 2) / 2, 1e-9));
  }
}

TEST(BatchStatistics, TheGradientPassesThroughThem) {
  const Trials trials = labelled_matrices(4, 3, 3);
  const Tensor labels = index_tensor(class_indices(trials.labels, distinct(trials.labels)));
  for (const char* metric : {"affine_invariant", "log_euclidean", "log_cholesky"}) {
    ZScoreRankLoss loss(on_batches(3, 3).metric(metric).threshold(0.5).margin(5));
    EXPECT_TRUE(
        gradient_matches([&](const Tensor& x) { return loss(x, labels); }, trials.x, true, 1e-5))
        << metric;
  }
  // Constant statistics would reward a larger embedding.
  ZScoreRankLoss loss(on_batches(3, 3).metric("log_euclidean").margin(5));
  EXPECT_GT(loss(trials.x, labels).item<double>(), 0);
  EXPECT_TRUE(close(loss(powm(trials.x, 3), labels), loss(trials.x, labels), 1e-9));
}

TEST(BatchStatistics, StayFiniteOnEqualMatricesAndSmallClasses) {
  for (const char* metric : {"affine_invariant", "log_euclidean"}) {
    ZScoreRankLoss loss(on_batches(3, 2).metric(metric));
    EXPECT_THAT(input_error([&] { loss(random_spd({4, 2}), index_tensor({0, 0, 1, 1})); }),
                HasSubstr("need 3 trials"));
    loss->eval();
    for (const Indices& labels :
         {Indices{0, 0, 0, 1, 1, 1}, {0, 0, 0, 0, 1, 2}, {0, 0, 1, 1, 2, 2}, {1, 1, 1, 1, 1, 1}}) {
      for (const Tensor& x : {random_spd({6, 2}), at::eye(2, at::kDouble).repeat({6, 1, 1})}) {
        const auto value = [&](const Tensor& given) { return loss(given, index_tensor(labels)); };
        EXPECT_TRUE(gradient_of(value, x, value(x) + 1).isfinite().all().item<bool>()) << metric;
      }
    }
  }
}

TEST(BatchStatistics, AskForBatchesOfEveryClass) {
  Indices labels(40);
  std::fill_n(labels.begin(), 4, 1);
  Random random(0);
  ZScoreRankLoss loss(on_batches(2, 2));
  const std::vector<Indices> batches = loss->begin_epoch({0, 8, 1, labels, random});
  EXPECT_EQ(batches.size(), 5);
  for (const Indices& batch : batches) EXPECT_EQ(std::ranges::count(take(labels, batch), 1), 4);
  EXPECT_THAT(input_error([&] { loss->begin_epoch({0, 5, 1, labels, random}); }),
              HasSubstr("raise training.batch_size to at least 6"));
}

// The positive distances are 1 and 2, and the negative ones 1, 2, 3 and 4.
TEST(MarginLoss, AveragesOverEachKindOfViolator) {
  MarginLoss loss(MarginLossOptions()
                      .pairs(PairLossOptions().miner(Miner::kAll).margin(0.2))
                      .boundary(1.9)
                      .average(Average::kViolators));
  EXPECT_NEAR(
      loss(doubles({0, 1, 2, 4}).exp().view({-1, 1, 1}), index_tensor({0, 0, 1, 1})).item<double>(),
      0.3 + (0.1 + 1.1) / 2, 1e-12);
}

}  // namespace
}  // namespace spdnn::test
