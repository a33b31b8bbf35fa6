#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

/// Three subjects, two sessions, two runs and eight trials, each cut into three windows.
Trials windowed_trials() {
  Trials trials(at::zeros({288, 1, 1}));
  for (int i = 0; i < 288; ++i) {
    trials.labels.push_back(i / 3 % 4 == 0 ? "rare" : "common");
    trials.groups["trial"].push_back(text(i / 3));
    trials.groups["run"].push_back(text(i / 24 % 2));
    trials.groups["session"].push_back(text(i / 48 % 2));
    trials.groups["subject"].push_back(text("S", i / 96));
  }
  return trials;
}

std::vector<Fold> folds_of(const std::string& evaluation) {
  return make_folds(windowed_trials(), config_of("evaluation: " + evaluation).folds, Random(0));
}

TEST(Splits, NeverSeparateTheWindowsOfATrial) {
  for (const char* split :
       {"session", "kfold", "none", "leave_one_out", "{type: leave_one_out, by: subject}",
        "{type: kfold, folds: 3, by: subject}"}) {
    for (const Fold& fold : folds_of(text("{split: ", split, ", validation: {fraction: 0.2}}"))) {
      std::map<int64_t, std::vector<const Indices*>> parts_of_trial;
      for (const Indices* part : {&fold.training, &fold.validation, &fold.test}) {
        for (const int64_t window : *part) parts_of_trial[window / 3].push_back(part);
      }
      EXPECT_FALSE(fold.validation.empty());
      for (const auto& [trial, parts] : parts_of_trial)
        EXPECT_EQ(parts, std::vector(3, parts.front())) << split;
    }
  }
}

TEST(Splits, KfoldIsStratifiedAndTestsEachTrialOnce) {
  Indices tested;
  for (const Fold& fold : folds_of("{split: {type: kfold, folds: 4}}")) {
    EXPECT_EQ(std::ranges::count(take(windowed_trials().labels, fold.test), "rare"), 6)
        << fold.name;
    tested.insert(tested.end(), fold.test.begin(), fold.test.end());
  }
  std::ranges::sort(tested);
  EXPECT_EQ(tested, index_range(288));
}

TEST(Splits, FollowTheGroupsAndTheScope) {
  const Trials trials = windowed_trials();
  const auto values = [&](const char* group, const Indices& part) {
    return distinct(take(trials.groups.at(group), part));
  };
  const Fold by_day = folds_of("{split: session}").at(1);
  EXPECT_EQ(by_day.name, "S1");
  EXPECT_THAT(values("session", by_day.training), ElementsAre("0"));
  EXPECT_THAT(values("subject", by_day.training), ElementsAre("S1"));
  EXPECT_THAT(values("session", folds_of("{split: {type: session, test: 0}}").at(0).test),
              ElementsAre("0"));
  EXPECT_EQ(folds_of("{split: session, scope: pooled}").at(0).training.size(), 144U);
  EXPECT_EQ(folds_of("{split: leave_one_out}").at(1).name, "S0-run1");

  const Fold by_subject =
      folds_of(
          "{split: {type: kfold, folds: 3, by: subject}, validation: {fraction: 0.2, by: subject}}")
          .at(0);
  for (const Indices& part : {by_subject.training, by_subject.validation, by_subject.test}) {
    EXPECT_EQ(values("subject", part).size(), 1U);
  }
  EXPECT_THAT(input_error([] { folds_of("{split: {type: kfold, by: subject}}"); }),
              HasSubstr("at least 5 subjects"));
}

}  // namespace
}  // namespace spdnn::test
