#include <spdnn/layers/bimap.h>
#include <spdnn/linalg/orthogonal.h>
#include <spdnn/train/mixup.h>
#include <spdnn/train/weight_average.h>

#include "support/configs.h"
#include "support/subjects.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Mixup, MovesEachTrialAlongTheGeodesicWithinItsDomain) {
  const Tensor x = random_spd({2000, 3});
  Indices domains(2000);
  std::fill_n(domains.begin(), 700, 1);
  Random random(0);
  const auto [mixed, partners, shares] = Mixup{1}(x, Space::kSpd, domains, random);
  const Metric& metric = metric_named(kDefaultMetric);
  EXPECT_TRUE(
      close(metric.distance(x, mixed), shares * metric.distance(x, take_rows(x, partners)), 1e-9));
  EXPECT_EQ(take(domains, partners), domains);
  EXPECT_NEAR(shares.mean().item<double>(), 0.25, 0.01);  // Uniform on [0, ½].
}

TEST(WeightAverage, IsTheNearestOrthonormalMatrixToTheMean) {
  BiMap bimap(6, 3);
  WeightAverage average;
  const Tensor weights = orthonormalize(gaussian({6, 3}) + 0.3 * gaussian({4, 6, 3}, 1));
  for (const Tensor& weight : weights.unbind()) {
    bimap->weight.detach().copy_(weight);
    average.add(*bimap);
  }
  average.apply(*bimap);
  const auto [u, values, vt] = at::linalg_svd(weights.mean(0), /*full_matrices=*/false);
  EXPECT_TRUE(close(bimap->weight, u.mm(vt), 1e-12));
}

Trials two_subjects_on_two_days() {
  Trials trials = labelled_matrices(40, 3, 6);
  for (int64_t i = 0; i < trials.size(); ++i) {
    trials.groups["subject"].push_back(text(i / 60));
    trials.groups["session"].push_back(text(i / 30 % 2));
  }
  return trials;
}

TEST(Pretraining, GivesEachDomainOfTheOtherSubjectsItsOwnStatistics) {
  const Names settings{kTsmNet, "training.pretraining.epochs=1"};
  const Experiment experiment = per_subject(subjects_for(settings, Indices(4, 18)), settings);
  const Tensor means =
      experiment.fit(experiment.folds().front()).first.state().at("network/5.running_mean");
  ASSERT_EQ(means.size(0), 1 + 4 * 3);
  EXPECT_GT((means - identity_like(means)).abs().amax({1, 2}).min().item<double>(), 1e-3);
}

TEST(Pretraining, UsesOnlyTheOtherSubjectsListedSessions) {
  const Config config =
      config_of(kSmallNetwork,
                {"evaluation.split=session", "training.pretraining={epochs: 2, sessions: [0]}"});
  const auto changes_model = [&](int64_t block) {
    const Trials changed = two_subjects_on_two_days();
    changed.x.narrow(0, 30 * block, 30).copy_(random_spd({30, 6}));
    return !same_bits(fit_first_fold(config, changed).first.state(),
                      fit_first_fold(config, two_subjects_on_two_days()).first.state());
  };
  EXPECT_FALSE(changes_model(1));
  EXPECT_TRUE(changes_model(2));
  EXPECT_FALSE(changes_model(3));
}

TEST(FineTuning, StartsFromASavedModelAndKeepsFrozenLayers) {
  const TemporaryFolder folder;
  const Pipeline first = fit_first_fold(config_of(kSmallNetwork), two_subjects_on_two_days()).first;
  first.save(folder.path / "model.h5");
  const Names settings{"seed=1", "training.freeze=[0]",
                       "training.start_from=" + (folder.path / "model.h5").string()};
  Trials unseen = labelled_matrices(20, 2, 6);
  unseen.x = random_spd({unseen.size(), 6});
  const TensorMap tuned = fit_first_fold(config_of(kSmallNetwork, settings), unseen).first.state();
  EXPECT_TRUE(at::equal(tuned.at("network/0.weight"), first.state().at("network/0.weight")));
  EXPECT_EQ(tuned.at("network/4.weight").size(0), 2);
}

TEST(Refit, EqualsTrainingOnEverythingForTheChosenEpochs) {
  const auto [refitted, result] = fit_first_fold(
      config_of(kSmallNetwork, {"evaluation={split: session, validation: {fraction: 0.3}}",
                                "training.early_stopping={patience: 1, monitor: accuracy}",
                                "training.refit=true"}),
      two_subjects_on_two_days());
  const Config plain =
      config_of(kSmallNetwork,
                {"evaluation.split=session", text("training.epochs=", result.history.best_epoch)});
  EXPECT_TRUE(
      same_bits(refitted.state(), fit_first_fold(plain, two_subjects_on_two_days()).first.state()));
}

}  // namespace
}  // namespace spdnn::test
