#include <spdnn/classifiers/mdm.h>
#include <spdnn/classifiers/svm.h>
#include <spdnn/geometry/channel_removal.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/reduction/select_channels.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

const Metric& affine_metric() {
  return metric_named(kDefaultMetric);
}

Tensor without_channel(const Tensor& x, int64_t channel) {
  return submatrices(x, index_tensor(complement({channel}, x.size(-1))));
}

TEST(ChannelRemoval, EqualsTheNaiveDistances) {
  const Tensor a = random_spd({9});
  const Tensor graded = with_spectrum(at::logspace(-4, 4, 9, 10, at::kDouble));
  const Tensor b = at::stack({random_spd({9}, 1), a, a * 1e-12, graded, at::eye(9, at::kDouble)});
  const Tensor fast = squared_distances_without_each_channel(invsqrtm(a), b);
  for (int64_t k = 0; k < 9; ++k) {
    const Tensor naive =
        affine_metric().squared_distance(without_channel(a, k), without_channel(b, k));
    EXPECT_TRUE(at::allclose(fast.select(1, k), naive, 1e-8, 1e-11)) << fast.select(1, k) - naive;
  }
}

TEST(ChannelCriteria, EqualTheirDefinitions) {
  const Trials trials = labelled_matrices(10, 3, 5, 0, 2).subset(index_range(29));
  const Labelled set =
      labelled(trials.x, class_indices(trials.labels, distinct(trials.labels)), Random(0));
  const Tensor means = class_centers(set.x, set.members, {});
  Tensor naive = at::zeros({4, 5}, at::kDouble);
  for (int64_t k = 0; k < 5; ++k) {
    const Tensor x = without_channel(set.x, k);
    const Tensor centers = without_channel(means, k);
    naive[0][k] = affine_metric().pairwise_distances(centers).sum() / 2;
    for (int64_t c = 0; c < 3; ++c)
      naive[1][k] +=
          affine_metric().squared_distance(centers[c], take_rows(x, set.members[c])).mean();
    const Tensor kernel = (affine_metric().pairwise_squared_distances(x) / -8).exp();
    const SvmSolution svm = solve_svm(rectify(kernel, 0), set.labels, 3, 0.5);
    naive[2][k] = (2 / svm.coefficients.t().mm(kernel).mm(svm.coefficients).diagonal()).mean();
    for (int64_t i = 0; i < x.size(0); ++i) {
      const Tensor votes = at::zeros({3}, at::kDouble);
      for (const int64_t j : to_indices(kernel[i].argsort(0, true).slice(0, 1, 6)))
        votes[set.labels[j]] += kernel[i][j];
      naive[3][k] += votes.argmax() == svm.votes(kernel)[i].argmax();
    }
  }
  const auto fast = [&](Criterion criterion) {
    return criterion_without_each_channel(set, means, {criterion, {.sigma = 2, .c = {0.5}}});
  };
  EXPECT_TRUE(close(fast(Criterion::kDistance), naive[0], 1e-9));
  EXPECT_TRUE(close(fast(Criterion::kDistanceOverVariance), naive[0] / naive[1].square(), 1e-9));
  EXPECT_TRUE(close(fast(Criterion::kMargin), naive[2], 1e-5));
  EXPECT_TRUE(close(fast(Criterion::kMarginAndAgreement),
                    naive[2] / naive[2].max() + naive[3] / naive[3].max(), 1e-5));
}

TEST(SelectChannels, DropsNonStationaryChannelsFirstAndKeepsInformativeOnes) {
  // Channels 0 and 1 carry the class. The power of 5, 8 and 11 wanders from trial to trial.
  const Tensor gains = at::zeros({80, 12}, at::kDouble);
  gains.slice(0, 0, 40).select(1, 0).fill_(0.25);
  gains.slice(0, 40).select(1, 1).fill_(0.25);
  gains.index_copy_(1, index_tensor({5, 8, 11}), gaussian({80, 3}, 1) * 0.6);
  const Tensor signals = gaussian({80, 12, 200}) * gains.exp().unsqueeze(-1);
  Trials trials(signals.matmul(signals.mT()));
  for (int i = 0; i < 80; ++i) trials.labels.push_back(text(i / 40));
  for (const Criterion criterion :
       {Criterion::kDistanceOverVariance, Criterion::kMarginAndAgreement}) {
    SelectChannels select(SelectChannelsOptions(2).criterion({criterion}).refit_means(true));
    select.fit(trials);
    EXPECT_THAT(take(select.order(), {0, 1, 2}), ::testing::UnorderedElementsAre(5, 8, 11));
    EXPECT_THAT(select.kept(), ElementsAre(0, 1));
  }
}

TEST(Svm, CopesWithAnIndefiniteKernel) {
  const Trials trials = labelled_matrices(75, 2, 2, 0, 6);
  const Tensor kernel = gaussian_kernel(affine_metric().pairwise_squared_distances(trials.x), 10);
  ASSERT_LT(at::linalg_eigvalsh(kernel).min().item<double>(), -1e-3);
  const Indices labels = class_indices(trials.labels, distinct(trials.labels));
  const SvmSolution solution = solve_svm(rectify(kernel, 0), labels, 2, 1000);
  EXPECT_GT(solution.squared_norms(rectify(kernel, 0)).item<double>(), 0);
  Svm svm({.sigma = 10, .c = {1000}});
  svm.fit(trials.x, labels);
  EXPECT_TRUE(close(svm.scores(trials.x), solution.votes(rectify(kernel, 0)).softmax(1), 1e-2));
}

}  // namespace
}  // namespace spdnn::test
