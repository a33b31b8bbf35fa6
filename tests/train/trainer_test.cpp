#include "support/configs.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Trainer, TheSameSeedGivesTheSameBits) {
  const Trials trials = labelled_matrices(30, 3, 6);
  const auto state = [&](const Names& overrides) {
    return fit_first_fold(config_of(kSmallNetwork, overrides), trials).first.state();
  };
  EXPECT_TRUE(same_bits(state({}), state({})));
  EXPECT_FALSE(same_bits(state({}), state({"seed=1"})));
}

TEST(Trainer, LearnsTheSameFromVoltsAsFromMicrovolts) {
  const Trials trials = labelled_matrices(30, 3, 6, 0, 0.5);
  Trials volts = trials;
  volts.x = trials.x * 1e-12;
  const Config config = config_of(kSmallNetwork, {"optimizer.learning_rate=0.1"});
  const Experiment experiment(config, volts);
  const Fold& fold = experiment.folds().front();
  const Predictions predictions = experiment.fit(fold).second.test;
  EXPECT_TRUE(close(predictions.scores, fit_first_fold(config, trials).second.test.scores, 1e-9));
  EXPECT_GT(score(predictions, take(trials.labels, fold.test)).front().second, 0.9);
}

TEST(Trainer, TrainsTheSameOnTheAtenPath) {
  const Trials trials = labelled_matrices(30, 3, 6);
  const Config config = config_of(kSmallNetwork, {"steps=[whiten]"});
  const Tensor kernels = fit_first_fold(config, trials).second.test.scores;
  const BackendGuard aten(Backend::kAten);
  EXPECT_TRUE(close(fit_first_fold(config, trials).second.test.scores, kernels, 1e-9));
}

TEST(Trainer, EarlyStoppingKeepsTheBestEpochsWeights) {
  const Trials trials = labelled_matrices(20, 3, 6, 0, 4);
  Names overrides{"evaluation.validation.fraction=0.3", "optimizer.learning_rate=0.1",
                  "training.epochs=200", "training.early_stopping.patience=3"};
  const auto [model, result] = fit_first_fold(config_of(kSmallNetwork, overrides), trials);
  const History& history = result.history;
  const Tensor losses = doubles(history.values).view({history.epochs(), -1}).select(1, -2);
  EXPECT_EQ(history.best_epoch, losses.argmin().item<int64_t>() + 1);
  EXPECT_EQ(history.epochs(), history.best_epoch + 3);

  overrides.back() = text("training.epochs=", history.best_epoch);
  EXPECT_TRUE(same_bits(model.state(),
                        fit_first_fold(config_of(kSmallNetwork, overrides), trials).first.state()));
}

TEST(Trainer, ClipsTheJointNormOfTheGradients) {
  const Trials trials = labelled_matrices(30, 3, 6);
  // One plain step of SGD moves free weights by the rate times their gradient.
  const auto weights = [&](double rate, double limit) {
    const Config config = config_of(
        kSmallNetwork, {"model.layers=[logeig, vectorize, linear]",
                        text("optimizer={momentum: 0, learning_rate: ", rate, "}"),
                        text("training={epochs: 1, batch_size: 1000, clip_norm: ", limit, "}")});
    const std::vector<Tensor> parameters = fit_first_fold(config, trials).first.parameters();
    return at::cat({parameters[0].flatten(), parameters[1]}).detach();
  };
  const Tensor gradient = weights(1, 0) - weights(2, 0);
  const auto norm = gradient.norm().item<double>();
  EXPECT_TRUE(close(weights(1, norm / 4) - weights(2, norm / 4), gradient / 4, 1e-4));
  EXPECT_TRUE(close(weights(1, 2 * norm), weights(1, 0), 1e-12));
}

TEST(Trainer, NamesTheEpochAndCauseOfANonFiniteLoss) {
  const Config config =
      config_of(kSmallNetwork, {"optimizer.learning_rate=1e300", "optimizer.weight_decay=1"});
  EXPECT_THAT([&] { fit_first_fold(config, labelled_matrices(30, 3, 6)); },
              ::testing::ThrowsMessage<Error>(
                  ::testing::AllOf(HasSubstr("in epoch 1"), HasSubstr("learning_rate"))));
}

}  // namespace
}  // namespace spdnn::test
