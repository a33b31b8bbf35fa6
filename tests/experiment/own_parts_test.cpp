// A user's own layer, step, metric and file format work like the built-in ones.
#include <spdnn/geometry/flat_metrics.h>
#include <spdnn/linalg/signals.h>
#include <spdnn/readers/format.h>
#include <spdnn/spdnn.h>

#include "support/configs.h"
#include "support/support.h"

#include <torch/nn/modules/container/functional.h>

namespace spdnn::test {
namespace {

Names step_types(const Experiment& experiment) {
  Names types;
  for (const auto& step : experiment.config().pipeline.steps) types.push_back(step.type);
  return types;
}

Trials two_powers(double sfreq = 100) {
  Trials trials(gaussian({40, 3, static_cast<int64_t>(sfreq)}), Space::kSignals);
  for (int64_t i = 0; i < 40; ++i) trials.labels.push_back(text(i % 2));
  trials.x.slice(0, 0, 40, 2).select(1, 0).mul_(3);
  trials.channels = {"a", "b", "c"};
  trials.sfreq = sfreq;
  return trials;
}

TEST(OwnParts, ALayerFromSignalsToMatricesGetsSignals) {
  layer_registry().add("own_moment", "", [](Fields&) -> LayerFactory {
    return [](const LayerContext& context) {
      context.input.expect(Space::kSignals);
      return BuiltLayer(torch::nn::Functional(second_moment),
                        context.input.with_matrix_size(context.input.rows()));
    };
  });
  for (const char* before : {"", "feature_norm, ", "{type: spatial_conv, size: 2}, "}) {
    const Experiment experiment(
        config_of(text("model: {layers: [", before, "own_moment, logeig, vectorize, linear]}")),
        two_powers());
    EXPECT_THAT(step_types(experiment), ElementsAre("rescale")) << before;
  }
  EXPECT_THAT(
      step_types(Experiment(config_of(kSmallNetwork, {"model.layers.0.size=2"}), two_powers())),
      ElementsAre("covariance", "repair_rank", "rescale"));
}

struct Passing : Step {
  using Step::Step;
  Signature output(const Signature& input) const override { return input; }
  Trials transform(Trials trials) const override { return trials; }
};

TEST(OwnParts, AStepsTraitsCountAndNotItsName) {
  const auto add = [](const char* type, StepTraits traits) {
    step_registry().add(type, "", [=](Fields&) { return step_factory<Passing>(traits); });
  };
  add("own_repair", {.repairs_rank = true});
  add("own_lags", {.needs = Space::kSignals, .learns = false, .counts_samples = true});
  const Config config = config_of("{steps: [own_lags, own_repair], model: {classifier: mdm}}");
  const Experiment experiment(config, two_powers());
  EXPECT_THAT(step_types(experiment), ElementsAre("own_lags", "covariance", "own_repair"));
  const CapturedLog log;
  experiment.fit(experiment.folds().front()).first.prepare(two_powers(200));
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("resampling from 200 Hz")));
}

struct Cropping : Step {
  Cropping() : Step({}) {}
  void learn(const Trials& /*training*/, const Random& /*random*/) override {
    store("kept", at::arange(3) > 0);
  }
  Trials transform(Trials trials) const override {
    trials.x = trials.x.index({"...", stored("kept")}).mT().index({"...", stored("kept")});
    return trials;
  }
};

TEST(OwnParts, AStepKeepsItsTypesAndItsPromise) {
  step_registry().add("own_crop", "", [](Fields&) { return step_factory<Cropping>(); });
  const Trials trials = labelled_matrices(10, 2, 3);
  const TemporaryFolder folder;
  Pipeline model =
      fit_first_fold(config_of("{steps: [own_crop], model: {classifier: mdm}}"), trials).first;
  model.save(folder.path / "model.h5");
  EXPECT_TRUE(
      close(Pipeline::load(folder.path / "model.h5").scores(trials), model.scores(trials), 1e-12));
  const Config network =
      config_of("{steps: [own_crop], model: {layers: [logeig, vectorize, linear]}}");
  EXPECT_THAT(input_error([&] { fit_first_fold(network, trials); }), HasSubstr("promised 3 x 3"));
}

TEST(OwnParts, WhatAStepYieldsIsItsOutput) {
  struct Moment : Step {
    Moment() : Step({.needs = Space::kSignals, .yields = Space::kSpd}) {}
    Trials transform(Trials trials) const override { return trials; }
  };
  EXPECT_EQ(Moment().output({Space::kSignals, {4, 100}}), (Signature{Space::kSpd, {4, 4}}));
}

TEST(Config, ResolvedFollowsItsMembers) {
  Config config = config_of(kSmallNetwork, {"optimizer=adam", "training.batch_size=5"});
  config.seed = 7;
  config.training.epochs = 11;
  const Config again = Config::read(config.resolved());
  EXPECT_EQ(again.seed, 7);
  EXPECT_EQ(again.training.epochs, 11);
  EXPECT_EQ(again.training.batch_size, 5);
  EXPECT_EQ(again.training.optimizer.type, "adam");
}

TEST(Trainer, TakesOptionsThatNoConfigHasFilled) {
  const Trials trials = labelled_matrices(10, 2, 3);
  const Config config = config_of("model: {layers: [logeig, vectorize, linear]}");
  Pipeline model(config.pipeline,
                 {.input = trials.signature(), .classes = distinct(trials.labels)});
  Trainer trainer(
      model, {},
      {trials.x.to(model.spec().dtype), class_indices(trials.labels, model.data().classes)}, {},
      Random(0));
  trainer.run_epoch();
  EXPECT_GT(trainer.history().last("cross_entropy"), 0);
}

struct RootMetric : FlatMetric {
  std::string name() const override { return "own_root"; }
  Tensor chart(const Tensor& x) const override { return sqrtm(x); }
  Tensor inverse_chart(const Tensor& root) const override { return root.matmul(root); }
};

TEST(OwnParts, AMetricReachesEveryPartThatTakesOne) {
  EXPECT_THAT(input_error([] { metric_named("own_root"); }), HasSubstr("unknown metric"));
  metric_registry().add("own_root", "", configure_metric<RootMetric>);
  const Trials trials = labelled_matrices(10, 2, 3);
  const Config config =
      config_of("{model: {classifier: {type: mdm, metric: own_root}}, evaluation: {split: none}}");
  const Tensor root = sqrtm(trials.x.slice(0, 0, 20, 2)).mean(0);
  EXPECT_TRUE(close(fit_first_fold(config, trials).first.state().at("classifier/centers")[0],
                    root.matmul(root), 1e-12));
}

TEST(OwnParts, AFormatIsFoundInFoldersAndRead) {
  const TemporaryFolder folder;
  write_file(folder.path / "s1.digits", "1234");
  EXPECT_THAT(input_error([&] { read_recording(folder.path / "s1.digits"); }),
              HasSubstr("not in a format that spdnn reads"));
  const auto parse = [](const RecordingFile& file) {
    RawChannel channel{"Cz", "V"};
    for (const char digit : file.bytes) channel.samples.push_back(digit - '0');
    return RawRecording{{channel}, 10};
  };
  register_format({.name = "Digits", .extensions = {".digits"}, .parse = parse});
  const Trials recording = load_data({.path = folder.path.string()});
  EXPECT_THAT(to_doubles(recording.x), ElementsAre(1, 2, 3, 4));
  EXPECT_EQ(recording.group("subject", 0), "s1");
}

TEST(Version, OfTheHeadersIsTheLibrarys) {
  EXPECT_EQ(version(),
            text(SPDNN_VERSION_MAJOR, ".", SPDNN_VERSION_MINOR, ".", SPDNN_VERSION_PATCH));
  EXPECT_TRUE(SPDNN_VERSION_AT_LEAST(0, 1, 0));
  EXPECT_FALSE(SPDNN_VERSION_AT_LEAST(SPDNN_VERSION_MAJOR, SPDNN_VERSION_MINOR + 1, 0));
}

}  // namespace
}  // namespace spdnn::test
