// Trainings that a GPU takes as one give what each gives alone.
#include <spdnn/common/interrupt.h>

#include "support/subjects.h"
#include "support/test_gpu.h"

namespace spdnn::test {
namespace {

/// Two subjects have equally many trials, two share a number of batches, and one has the fewest.
const Indices kUnequal{36, 36, 39, 50, 24};

/// Each fold's weights and history, as a run in `out` leaves them.
TensorMap outcome(const Experiment& experiment, const Path& out,
                  Existing existing = Existing::kRefuse) {
  const QuietProgress quiet;
  run(experiment, out, existing);
  TensorMap all;
  for (const Fold& fold : experiment.folds()) {
    const Path folder = RunFolder::fold_folder(out, fold.name);
    TensorMap history = FoldResult::load(folder / "result.h5").history.tensors();
    history.erase("seconds");
    merge(all, fold.name, history);
    merge(all, fold.name, Pipeline::load(folder / "model.h5").state());
  }
  return all;
}

void expect_alike(const TensorMap& found, const TensorMap& expected) {
  ASSERT_EQ(found.size(), expected.size());
  for (const auto& [name, value] : expected) {
    ASSERT_EQ(found.at(name).sizes(), value.sizes()) << name;
    EXPECT_TRUE(at::allclose(found.at(name), value, 1e-7, 1e-7, /*equal_nan=*/true)) << name;
  }
}

constexpr const char* kWithDropout =
    "model.layers=[shrinkage, dropout, bimap, logeig, vectorize, feature_norm, dropout, linear]";

class Stacked : public ::testing::TestWithParam<Names> {};

TEST_P(Stacked, TrainingsGiveOnGpuWhatEachGivesAlone) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  const CapturedLog log;
  const Trials trials = subjects_for(GetParam(), kUnequal);
  const auto trained = [&](const std::string& name, const Names& settings) {
    const Experiment experiment = per_subject(trials, with(GetParam(), settings));
    TensorMap result;
    const Launches launches =
        Launches::of([&] { result = outcome(experiment, folder.path / name); });
    return std::pair(result, launches.waits);
  };
  const auto [together, waits] = trained("together", {"device=cuda"});
  const auto [alone, waits_alone] = trained("alone", {"device=cuda", "training.together=1"});
  expect_alike(together, alone);
  expect_alike(together, trained("cpu", {}).first);
  EXPECT_TRUE(has_real_gpu() || waits < waits_alone - 20) << waits << " of " << waits_alone;
  EXPECT_THAT(log.lines, ::testing::Not(::testing::Contains(HasSubstr("one by one"))));
}

INSTANTIATE_TEST_SUITE_P(
    Models, Stacked,
    ::testing::Values(
        Names{kSpdNet}, Names{kWithBatchNorm},
        Names{kTsmNet, "optimizer={type: adam, learning_rate: 0.003, weight_decay: 0.01}"},
        Names{"model={domain: run, layers: [bimap, {type: batchnorm, per_domain: true, variance: "
              "true, iterations: 2, min_trials: 2}, logeig, vectorize, linear]}",
              "training.batch_size=5", "optimizer.learning_rate=0.002"},
        Names{kWithDropout,
              "losses={type: cross_entropy, class_weights: balanced, label_smoothing: 0.1}",
              "optimizer=adam", "training.clip_norm=0.5", "training.schedule=cosine",
              "training.average_from=2"},
        Names{kSpdNet, "training.epochs=25", "training.early_stopping.patience=2",
              "evaluation.validation.fraction=0.25", "optimizer.learning_rate=0.05",
              "training.refit=true"},
        Names{kSpdNet, "training.pretraining.epochs=1", "training.freeze=0"},
        Names{kSpdNet, "task=regression"},
        Names{"model.ensemble=[{layers: [bimap, logeig, vectorize, linear], copies: 2}, {layers: "
              "[{type: bimap, size: 3}, logeig, vectorize, linear]}, {classifier: mdm}]"}));

TEST(Stacking, KeepsEachTrialsWeightOnGpu) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  const Names settings{kSpdNet, "losses={type: cross_entropy, class_weights: balanced}"};
  Trials trials = subjects_for(settings, kUnequal);
  const TensorMap unweighted = outcome(per_subject(trials, settings), folder.path / "unweighted");
  trials.weights = gaussian({trials.size()}, 1).exp();
  const TensorMap expected = outcome(per_subject(trials, settings), folder.path / "cpu");
  EXPECT_FALSE(
      close(expected.at("S0/network/0.weight"), unweighted.at("S0/network/0.weight"), 1e-4));
  for (const char* together : {"training.together=1", "training.together=5"}) {
    expect_alike(outcome(per_subject(trials, with(settings, {"device=cuda", together})),
                         folder.path / together),
                 expected);
  }
}

TEST(Stacking, ResumesEachTrainingFromItsOwnEpochOnGpu) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  const Names settings{kWithBatchNorm, "optimizer=adam", "training.epochs=4"};
  const Trials trials = subjects_for(settings, kUnequal);
  const Experiment on_gpu = per_subject(trials, with(settings, {"device=cuda"}));
  const Path out = folder.path / "resumed";
  {
    const RunFolder begun(out, on_gpu.config().resolved(), Existing::kRefuse);
  }
  for (int64_t done = 1; done <= 3; ++done) {
    const Experiment shorter =
        per_subject(trials, with(settings, {text("training.epochs=", done)}));
    const Fold& fold = shorter.folds()[done];
    shorter.fit(fold, RunFolder::fold_folder(out, fold.name) / "checkpoint.h5");
  }
  expect_alike(outcome(on_gpu, out, Existing::kResume),
               outcome(per_subject(trials, settings), folder.path / "whole"));
}

/// A layer of a user's own that does `act` to its input.
struct Acting : torch::nn::Cloneable<Acting> {
  explicit Acting(std::function<Tensor(const Tensor&)> function) : act(std::move(function)) {}
  void reset() override {}
  Tensor forward(const Tensor& x) { return is_training() ? act(x) : x; }

  std::function<Tensor(const Tensor&)> act;
};

/// While it lives, the registry has such a layer.
class WithOwnLayer {
 public:
  explicit WithOwnLayer(const std::function<Tensor(const Tensor&)>& act) {
    layer_registry().add("acting", "", [act](Fields&) {
      return taking({Space::kSpd}, [act](const LayerContext& context) {
        return BuiltLayer(std::make_shared<Acting>(act), context.input);
      });
    });
  }
  ~WithOwnLayer() { layer_registry() = before_; }
  WithOwnLayer(const WithOwnLayer&) = delete;
  WithOwnLayer& operator=(const WithOwnLayer&) = delete;

  static constexpr const char* kLayers = "model.layers=[acting, bimap, logeig, vectorize, linear]";

 private:
  Registry<LayerFactory> before_ = layer_registry();
};

TEST(Stacking, GivesWayToALayerThatReadsItsValuesOnGpu) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  const CapturedLog log;
  const WithOwnLayer layer([](const Tensor& x) { return x / x.max().item<double>(); });
  const Trials trials = subjects_for({}, kUnequal);
  expect_alike(
      outcome(per_subject(trials, {WithOwnLayer::kLayers, "device=cuda"}), folder.path / "a"),
      outcome(per_subject(trials, {WithOwnLayer::kLayers}), folder.path / "b"));
  EXPECT_THAT(log.lines, ::testing::Contains(HasSubstr("go one by one")));
}

TEST(Stacking, NamesTheTrainingThatDivergesAndKeepsTheOthersOnGpu) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  // It spoils matrices whose first two channels are opposed, and only one subject has such.
  const WithOwnLayer layer([](const Tensor& x) {
    return x *
           (x.select(1, 0).select(1, 1) / x.select(1, 0).select(1, 0) + 3).sqrt().view({-1, 1, 1});
  });
  const Trials trials = subjects_for({}, {24, 24, 24});
  const Tensor opposed = doubles({1, -4, 0, 0, 0, 0}) * 10;
  trials.x[30].add_(at::outer(opposed, opposed));
  try {
    outcome(per_subject(trials, {WithOwnLayer::kLayers, "device=cuda"}), folder.path);
    ADD_FAILURE() << "no training has failed";
  } catch (const Error& error) {
    EXPECT_THAT(error.what(), ::testing::AllOf(HasSubstr("S1"), HasSubstr("not finite")));
  }
  for (const char* fold : {"S0", "S2"})
    EXPECT_TRUE(std::filesystem::exists(RunFolder::fold_folder(folder.path, fold) / "model.h5"));
}

TEST(Stacking, EndsAllTrainingsAtAnInterruptOnGpu) {
  const TestGpu gpu;
  const TemporaryFolder folder;
  std::atomic<int> calls = 0;
  const WithOwnLayer layer([&](const Tensor& x) {
    if (++calls == 2) set_interrupted(true);
    return x;
  });
  const Experiment experiment =
      per_subject(subjects_for({}, kUnequal), {WithOwnLayer::kLayers, "device=cuda"});
  EXPECT_THROW(outcome(experiment, folder.path), Interrupted);
  set_interrupted(false);
  EXPECT_EQ(calls, 2);
}

}  // namespace
}  // namespace spdnn::test
