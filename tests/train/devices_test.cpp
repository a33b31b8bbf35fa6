#include <spdnn/layers/convolution.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/mixup.h>

#include "support/configs.h"
#include "support/support.h"
#include "support/test_gpu.h"

#include <torch/csrc/autograd/autograd.h>

namespace spdnn::test {
namespace {

class EveryNetwork : public ::testing::TestWithParam<std::string> {
 protected:
  static Trials data() {
    Trials trials = labelled_matrices(8, 3, 6);
    if (GetParam().find("covariance") == std::string::npos) return trials;
    return Trials(gaussian({24, 6, 50}), Space::kSignals, trials.labels);
  }

  /// The weights after two steps. What runs between epochs, such as clustering, stays on the CPU.
  /// `last_step` gets what the second one launches.
  static TensorMap after_two_steps(at::Device device, Launches* last_step = nullptr) {
    const Config config = config_of(GetParam());
    const Trials trials = data();
    const Names classes = distinct(trials.labels);
    const Indices labels = class_indices(trials.labels, classes);
    Pipeline model(config.pipeline,
                   {.input = trials.signature(), .classes = classes, .sfreq = 64, .domains = 3});
    Random random(0);
    std::vector<std::shared_ptr<Objective>> losses;
    for (const auto& loss : config.training.losses) {
      with_torch_seed(
          0, [&] { losses.push_back(loss.make.build({model.network(), classes, labels})); });
      losses.back()->begin_epoch({0, 24, model.network().embedding_depth(), labels, random,
                                  [&](const Indices& rows, int64_t depth) {
                                    return model.activation(take_rows(trials.x, rows), depth);
                                  }});
      move_module(losses.back()->module(), device, at::kDouble);
    }
    move_module(*model.network().network, device, at::kDouble);
    std::vector<Parameter> parameters = constrained_parameters(*model.network().network);
    for (const auto& loss : losses)
      std::ranges::move(constrained_parameters(loss->module()), std::back_inserter(parameters));
    const auto optimizer = config.training.optimizer.make(parameters);
    const Tensor inputs = trials.x.to(device);
    const auto step = [&] {
      const Tensor x = Mixup{0.2}(inputs, trials.space, {}, random).x;
      Batch batch(model.network(), x, labels, index_range(24), random, labels);
      Tensor total = x.new_zeros({});
      for (const auto& loss : losses) total = total + loss->evaluate(batch);
      optimizer->zero_grad();
      total.backward();
      optimizer->step();
    };
    step();
    const Launches launches = Launches::of(step);
    if (last_step != nullptr) *last_step = launches;
    return module_state(*model.network().network);
  }

  static void expect_as_on_the_kernels(const TensorMap& weights) {
    const BackendGuard guard(Backend::kKernels);
    for (const auto& [name, expected] : after_two_steps(at::kCPU))
      EXPECT_TRUE(at::allclose(weights.at(name).cpu(), expected, 1e-7, 1e-7)) << name;
  }
};

TEST_P(EveryNetwork, TrainsAlikeOnTheAtenPath) {
  const BackendGuard guard(Backend::kAten);
  expect_as_on_the_kernels(after_two_steps(at::kCPU));
}

TEST_P(EveryNetwork, ReadsNoValueBackWithinAStep) {
  NEEDS_STAND_IN();
  const TestGpu gpu;
  Launches step;
  after_two_steps(gpu.device, &step);
  EXPECT_GT(step.operators, 0);
  EXPECT_EQ(step.reads, 0);
}

TEST_P(EveryNetwork, TrainsAlikeOnGpuAndResumesOnTheOtherDevice) {
  const TestGpu gpu;
  expect_as_on_the_kernels(after_two_steps(gpu.device));
  Trials trials = data();
  trials.sfreq = 64;
  const auto fit = [&](const std::string& device, int epochs, const Path& checkpoint = {}) {
    const Experiment experiment(
        config_of(GetParam(), {"device=" + device, text("training.epochs=", epochs),
                               "evaluation.split=none", "optimizer.learning_rate=0.003"}),
        trials);
    return experiment.fit(experiment.folds().front(), checkpoint).first;
  };
  const auto scores = [&](Pipeline model) { return model.scores(model.prepare(trials)).cpu(); };
  const Tensor expected = scores(fit("cpu", 2));
  for (const auto& [first, second] : {std::pair{"cpu", "cuda"}, {"cuda", "cpu"}}) {
    const TemporaryFolder folder;
    fit(first, 1, folder.path / "checkpoint.h5");
    Pipeline resumed = fit(second, 2, folder.path / "checkpoint.h5");
    resumed.save(folder.path / "model.h5");
    EXPECT_TRUE(close(scores(std::move(resumed)), expected, 1e-7)) << first;
    EXPECT_TRUE(close(scores(Pipeline::load(folder.path / "model.h5")), expected, 1e-7)) << first;
  }
}

TEST(Float32, ConvolutionsKeepTheirDigitsOnGpu) {
  const TestGpu gpu;
  const Tensor x = gaussian({5, 3, 40});
  for (const Mixing mixing : {Mixing::kShared, Mixing::kPerChannel, Mixing::kFull}) {
    TemporalConv layer(TemporalConvOptions(3, 4, 7).mixing(mixing).stride(2));
    const auto results = [&](at::Device device, at::ScalarType dtype) {
      move_module(*layer, device, dtype);
      const Tensor input = x.to(device, dtype).clone().requires_grad_();
      const Tensor output = layer(input);
      std::vector<Tensor> all =
          torch::autograd::grad({output.sin().sum()}, {input, layer->parameters().front()});
      all.push_back(output);
      return all;
    };
    const std::vector<Tensor> found = results(gpu.device, at::kFloat);
    const std::vector<Tensor> expected = results(at::kCPU, at::kDouble);
    for (size_t i = 0; i < found.size(); ++i)
      EXPECT_TRUE(close(found[i].to(at::kCPU, at::kDouble), expected[i], 3e-6)) << i;
  }
  EXPECT_TRUE(at::globalContext().allowTF32CuDNN()) << "the process's own setting has changed";
}

INSTANTIATE_TEST_SUITE_P(
    Devices, EveryNetwork,
    ::testing::Values(
        "{model: {layers: [shrinkage, {type: bimap, size: 7, increase: true}, reeig, {type: "
        "batchnorm, variance: true, per_domain: true, min_trials: 2}, "
        "dropout, residual, trace_norm, logeig, expeig, logeig, vectorize, feature_norm, gelu, "
        "dropout, relu, linear]}, "
        "losses: [{type: cross_entropy, class_weights: balanced}], optimizer: {type: sgd, "
        "nesterov: true, retraction: polar}}",
        "{model: {layers: [{type: bimap, size: 4}], classifier: mdm}, optimizer: {type: adam, "
        "retraction: cayley}, losses: [contrastive, margin, ranked_list, histogram, "
        "signal_to_noise, zscore_rank, {type: triplet, miner: semi_hard, metric: stein}, {type: "
        "triplet, miner: hard, metric: log_cholesky}, {type: triplet, miner: all, metric: "
        "bures_wasserstein}]}",
        "{model: {layers: [{type: bimap, size: 4}], classifier: mdm}, losses: [facility_location, "
        "rank_mi, boms, {type: margin, normalize: true}, {type: ranked_list, normalize: true}]}",
        "{model: {layers: [bimap, batchnorm, {type: bank, learners: 2}], classifier: mdm}, losses: "
        "[{type: reb, cluster_weight: 0.1}]}",
        "model: {layers: [{type: temporal_conv, kernel: 5}, {type: spatial_conv, size: 3}, "
        "time_delay, patches, covariance, attention, logeig, vectorize, linear]}",
        "model: {layers: [{type: wavelets, duration: 0.2}, covariance, shrinkage, logeig, "
        "vectorize, linear]}"));

}  // namespace
}  // namespace spdnn::test
