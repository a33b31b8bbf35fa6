// A model that training saves predicts its own training data.
#include <spdnn/experiment/run.h>

#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

/// Gives a score of `value`, which it keeps outside its state, to the first class.
struct Forgetful : Classifier {
  explicit Forgetful(double learned) : to_learn(learned) {}
  void learn(const Labelled& /*training*/) override { value = to_learn; }
  Tensor scores(const Tensor& x) const override {
    return doubles({value, 1 - value}).expand({x.size(0), 2});
  }

  double to_learn;
  double value = 0;
};

TEST(Saving, RefusesAModelThatCannotPredictOrIsNotStoredWhole) {
  for (const auto& [learned, words] : {std::pair(HUGE_VAL, "cannot score its own training data"),
                                       std::pair(0.75, "the saved model gives other scores")}) {
    const std::string type = text("forgetful_", learned);
    classifier_registry().add(
        type, "", [value = learned](Fields&) { return classifier_factory<Forgetful>(value); });
    const Experiment experiment(
        config_of("{model: {classifier: " + type + "}, evaluation: {split: none}}"),
        labelled_matrices(10, 2, 3));
    const TemporaryFolder folder;
    EXPECT_THAT(input_error([&] { run(experiment, folder.path); }), HasSubstr(words));
    for (const auto& file : std::filesystem::recursive_directory_iterator(folder.path))
      EXPECT_NE(file.path().filename(), "model.h5");
  }
}

}  // namespace
}  // namespace spdnn::test
