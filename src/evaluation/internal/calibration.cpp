#include <spdnn/evaluation/internal/calibration.h>

namespace spdnn::internal {
namespace {

struct Calibration {
  std::string by = "subject";
  int64_t trials_per_class = 10;
  double test_fraction = 0.5;
  bool pool = false;

  Fold fold_for(const Trials& trials, const std::string& target) const {
    std::map<std::string, std::vector<Indices>> of_class;
    Fold fold{by == "subject" ? target : ""};
    for (Indices& windows : trials.units()) {
      if (trials.group(by, windows.front()) == target) {
        of_class[trials.labels.at(windows.front())].push_back(std::move(windows));
      } else {
        std::ranges::copy(windows, std::back_inserter(fold.others));
      }
    }
    for (const auto& [label, units] : of_class) {
      const int64_t count = std::ssize(units);
      const int64_t early =
          count - std::max<int64_t>(1, std::llround(test_fraction * static_cast<double>(count)));
      require(trials_per_class <= early, "the ", by, " ", quote(target), " has only ", early,
              " trials of the class ", quote(label),
              " before its test trials; lower trials_per_class or test_fraction");
      for (int64_t i = 0; i < count; ++i) {
        if (i < trials_per_class || i >= early)
          std::ranges::copy(units[i], std::back_inserter(i < early ? fold.training : fold.test));
      }
    }
    if (pool) std::ranges::copy(std::exchange(fold.others, {}), std::back_inserter(fold.training));
    for (Indices* part : {&fold.training, &fold.test, &fold.others}) std::ranges::sort(*part);
    return fold;
  }

  std::vector<Fold> operator()(const Trials& trials, const Random& /*random*/) const {
    Names targets = trials.groups.contains(by) ? distinct(trials.groups.at(by)) : Names{""};
    require(!pool || targets.size() > 1, "there is only one ", by, ", so there is none to pool");
    if (by == "session") targets = {targets.back()};
    std::vector<Fold> folds;
    for (const std::string& target : targets) folds.push_back(fold_for(trials, target));
    return folds;
  }
};

}  // namespace

Split configure_calibration(Fields& fields) {
  Calibration split;
  fields.choice("by", split.by, {"subject", "session"},
                "What is new: each subject in turn, or each subject's last day");
  fields.option("trials_per_class", split.trials_per_class,
                "How many of its first trials of each class are trained on", kNonNegative);
  fields.option("test_fraction", split.test_fraction,
                "Share of each class's trials that are tested, from the end",
                {.low = 0, .high = 1, .open_low = true});
  fields.option("pool", split.pool,
                "Train on the other subjects or days too. Otherwise only training.pretraining "
                "uses them");
  return {split, split.by == "subject"};
}

}  // namespace spdnn::internal
