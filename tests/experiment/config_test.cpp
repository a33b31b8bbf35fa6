#include "support/configs.h"
#include "support/cpu_as_gpu.h"
#include "support/support.h"

namespace spdnn::test {
namespace {

std::string config_error(const std::string& yaml, const Names& overrides = {}) {
  return input_error([&] { Experiment(config_of(yaml, overrides), labelled_matrices(10, 3, 6)); });
}

TEST(Config, NamesThePlaceAndTheRemedy) {
  EXPECT_EQ(config_error("seed: 1\ntraining:\n  epocs: 3"),
            "c.yaml:3: training: unknown key 'epocs'; did you mean 'epochs'?");
  EXPECT_THAT(config_error("model: {layers: [bimapp]}"),
              HasSubstr("unknown layer 'bimapp'; did you mean 'bimap'?"));
  EXPECT_THAT(config_error("model: {layers: [{bimap: {size: 3}}]}"),
              HasSubstr("write {type: bimap"));
  EXPECT_THAT(config_error("optimizer:\n  learning_rate: 0,01"),
              HasSubstr("write decimals with a point"));
  EXPECT_THAT(config_error("training: {batch_size: 0}"), HasSubstr("must be above 0"));
  EXPECT_THAT(config_error("training: {epochs: 2.5}"), HasSubstr("expected a whole number"));
  EXPECT_THAT(config_error("seed: 0"), HasSubstr("the model is empty"));
}

TEST(Config, ChecksShapesBeforeTraining) {
  EXPECT_THAT(config_error(kSmallNetwork, {"model.layers.0.size=9"}),
              HasSubstr("model.layers.0 (bimap): size 9 does not fit matrices of size 6"));
  EXPECT_THAT(config_error("model: {layers: [logeig, linear]}"),
              HasSubstr("put `vectorize` before it"));
  EXPECT_THAT(config_error("model: {layers: [logeig, logeig]}"), HasSubstr("needs SPD matrices"));
  EXPECT_THAT(config_error(kSmallNetwork, {"model.layers.linear.size=5"}),
              HasSubstr("there are 3 classes"));
  EXPECT_THAT(config_error(kSmallNetwork, {"training.early_stopping.patience=2"}),
              HasSubstr("needs validation data"));
  EXPECT_THAT(config_error(kSmallNetwork, {"evaluation.split=session"}), HasSubstr("no `session`"));
  EXPECT_THAT(config_error(kSmallNetwork, {"losses=[{type: cross_entropy, last_epoch: 2}]"}),
              HasSubstr("no loss is active in epoch 3"));
}

TEST(Config, TheResolvedFormIsAFixedPoint) {
  const Setting once =
      Experiment(config_of(kSmallNetwork), labelled_matrices(10, 3, 6)).config().resolved();
  const Setting twice =
      Experiment(config_of(emit_yaml(once)), labelled_matrices(10, 3, 6)).config().resolved();
  EXPECT_EQ(first_difference(once, twice), "");
  EXPECT_EQ(once.find("steps")->items.size(), 2U);  // repair_rank and rescale
}

TEST(Config, ReadingAsksNothingOfTheMachine) {
  int probes = 0;
  const CpuAsGpu gpus([&](const Tensor& values) { return ++probes, values; });
  const Config absent = Config::read(parse_yaml("device: cuda:7", "c.yaml"));
  const Config config = Config::read(parse_yaml("seed: 1", "c.yaml"));
  EXPECT_EQ(probes, 0);
  EXPECT_EQ(config.resolved().find("threads")->value, "auto");
  EXPECT_THAT(input_error([&] { absent.on_this_machine(); }),
              HasSubstr("c.yaml:1: device: there is no cuda:7"));
  EXPECT_EQ(config.on_this_machine().resolved().find("threads")->value, text(cores_of_rank()));
  EXPECT_EQ(probes, 1);
  EXPECT_THAT(input_error([] { Config::read(parse_yaml("device: gpu", "")); }),
              HasSubstr("unknown device"));
}

TEST(Config, ServesSignalsAndThenMatrices) {
  Config config = config_of("model: {classifier: mdm}");
  EXPECT_EQ(
      prepare_data(config, Trials(gaussian({4, 3, 20}), Space::kSignals)).pipeline.steps.size(), 2);
  EXPECT_EQ(prepare_data(config, labelled_matrices(2, 2, 3)).pipeline.steps.size(), 1);
  EXPECT_TRUE(config.pipeline.steps.empty());
  prepare_trials(config, labelled_matrices(2, 2, 3));
  EXPECT_EQ(config.pipeline.steps.size(), 1);
}

}  // namespace
}  // namespace spdnn::test
