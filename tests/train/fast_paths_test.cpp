// Every fast path gives the values and gradients of the general one, which runs on ATen.
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/train/internal/fused_step.h>

#include "support/configs.h"
#include "support/support.h"

#include <ATen/Parallel.h>
#include <ATen/record_function.h>
#include <c10/util/ScopeExit.h>

namespace spdnn::test {
namespace {

BuiltNetwork network_of(const std::string& layers, const Signature& input, at::ScalarType dtype) {
  const Config config = config_of(text("model: {layers: [", layers, "]}"));
  at::manual_seed(1);
  BuiltNetwork built = build_network(config.pipeline.layers, {input, 3, 100});
  move_module(*built.network, at::kCPU, dtype);
  return built;
}

void expect_same_gradients(BuiltNetwork& fast, BuiltNetwork& general, double tolerance) {
  for (const auto& parameter : general.network->named_parameters()) {
    const Tensor grad = fast.network->named_parameters()[parameter.key()].grad();
    ASSERT_EQ(grad.defined(), parameter->grad().defined()) << parameter.key();
    if (!grad.defined()) continue;
    EXPECT_TRUE(close(grad, parameter->grad(), tolerance)) << parameter.key();
  }
}

class FastPaths : public ::testing::TestWithParam<int> {
 protected:
  Random random{static_cast<uint64_t>(GetParam())};
  at::ScalarType dtype = GetParam() % 2 == 0 ? at::kDouble : at::kFloat;
  double tolerance = dtype == at::kDouble ? 1e-9 : 5e-3;

  bool sometimes() { return random.below(3) == 0; }
};

TEST_P(FastPaths, TheFusedStepEqualsAutograd) {
  const int64_t trials = 1 + random.below(40);
  int64_t n = 3 + random.below(sometimes() ? 50 : 12);
  const double scale = sometimes() ? 1e-10 : 1;
  const Tensor x =
      (sometimes() ? random_spd({trials, 1 + random.below(20), n}) : random_spd({trials, n}))
          .to(dtype) *
      scale;
  std::string layers = sometimes() && trials > 1 && scale == 1 ? "shrinkage, " : "";
  for (int64_t depth = random.below(4); depth > 0; --depth) {
    n = std::max<int64_t>(2, n - random.below(4));
    layers +=
        text("{type: bimap, size: ", n, ", per_band: ", sometimes() ? "false" : "true", "}, ");
    if (!sometimes())
      layers += text("{type: reeig, threshold: ", scale * (sometimes() ? 0.4 : 1e-4), "}, ");
  }
  layers += text("logeig, vectorize, {type: linear, bias: ", sometimes() ? "false" : "true", "}");
  SCOPED_TRACE(text(layers, " on ", x.sizes()));
  const Config config = config_of(
      text("{model: {layers: [logeig]}, losses: {type: cross_entropy, label_smoothing: ",
           sometimes() ? 0.2 : 0, ", class_weights: ", sometimes() ? "{b: 3}" : "equal", "}}"));
  const Indices labels = to_indices(at::randint(3, {trials}));
  const bool frozen = sometimes();
  const int64_t extra = random.below(4);
  const Tensor shares = at::rand({trials}, dtype);

  std::vector<BuiltNetwork> networks;
  std::vector<double> values;
  for (const bool fused : {true, false}) {
    const BackendGuard guard(fused ? Backend::kAuto : Backend::kAten);
    BuiltNetwork& model = networks.emplace_back(network_of(layers, Trials(x).signature(), dtype));
    for (const Tensor& parameter : model.network->layer(0)->parameters())
      parameter.requires_grad_(!frozen);
    const auto loss = config.training.losses[0].make.build({model, {"a", "b", "c"}, labels});
    Batch batch(model, x, labels, index_range(trials), random);
    if (extra == 0) batch.weights = shares;
    if (extra == 1) batch.mixture = {index_tensor(labels).flip(0), shares};
    if (fused) {
      values.push_back(internal::fused_step(batch, *loss, 2).value());
    } else {
      const Tensor value = loss->evaluate(batch);
      (2 * value).backward();
      values.push_back(value.item<double>());
    }
  }
  EXPECT_NEAR(values[0], values[1], tolerance * values[1]);
  expect_same_gradients(networks[0], networks[1], tolerance);
}

TEST_P(FastPaths, TheFusedFrontEndEqualsTheLayers) {
  const int64_t channels = 2 + random.below(7);
  const int64_t samples = 30 + random.below(200);
  const int64_t filters = 1 + random.below(5);
  const bool center = !sometimes();
  Tensor x = gaussian({1 + random.below(9), channels, samples}, GetParam());
  if (sometimes()) x = x + 1e3 * gaussian({channels, 1});
  if (sometimes())
    x = x + 100 * gaussian({channels, 1}) * (at::arange(samples, at::kDouble) * 1.26).sin();
  x = (x * (sometimes() ? 1e-6 : 1)).to(dtype);
  std::string layers =
      text("{type: temporal_conv, filters: ", filters, ", kernel: ", 1 + random.below(25),
           ", mixing: ", sometimes() ? "per_channel" : "shared", "}, ");
  int64_t rows = channels * filters;
  for (int64_t count = random.below(3); count > 0; --count) {
    rows = 2 + random.below(12);
    layers += text("{type: spatial_conv, size: ", rows, "}, ");
  }
  layers += text("{type: covariance, center: ", center ? "true" : "false", "}");
  if (!sometimes()) layers += text(", {type: bimap, size: ", 1 + random.below(rows), "}");
  SCOPED_TRACE(text(layers, " on ", x.sizes()));

  const Signature input{Space::kSignals, {channels, samples}};
  BuiltNetwork fast = network_of(layers, input, dtype);
  Tensor probe = x;
  ASSERT_GT(internal::run_front_end(*fast.network, probe, 0, fast.network->size()), 0);
  const Tensor actual = fast.network(x);
  const Tensor upstream = gaussian(actual.sizes(), 7);
  actual.backward(upstream.to(dtype));
  {
    const at::NoGradGuard no_grad;
    EXPECT_TRUE(at::equal(fast.network(x), actual));
  }
  // In float64, since the layers lose more of float32's digits to an offset than the kernel does.
  const BackendGuard guard(Backend::kAten);
  BuiltNetwork general = network_of(layers, input, dtype);
  move_module(*general.network, at::kCPU, at::kDouble);
  const Tensor expected = general.network(x.to(at::kDouble));
  expected.backward(upstream);
  EXPECT_TRUE(close(actual, expected, tolerance / 10));
  expect_same_gradients(fast, general, tolerance);
}

INSTANTIATE_TEST_SUITE_P(Random, FastPaths, ::testing::Range(0, 60));

TEST(FusedStep, GivesTheSameBitsOnAnyNumberOfThreads) {
  const auto restore =
      c10::make_scope_exit([threads = at::get_num_threads()] { at::set_num_threads(threads); });
  const auto trained = [](const char* threads) {
    const Config config = config_of(kSmallNetwork, {"training.batch_size=50"});
    const Experiment experiment(config, labelled_matrices(40, 3, 12));
    at::set_num_threads(std::stoi(threads));
    return subtree(experiment.fit(experiment.folds().front()).first.state(), "network");
  };
  EXPECT_TRUE(same_bits(trained("1"), trained("2")));
}

/// How often a training step on the ATen path calls `eigh`, which on a GPU waits for the host.
int64_t eigh_calls(const std::string& yaml, const Trials& trials) {
  static int64_t calls = 0;
  const BackendGuard guard(Backend::kAten);
  const Config config = config_of(yaml);
  const Names classes = distinct(trials.labels);
  Pipeline model(config.pipeline, {trials.signature(), {}, classes});
  Trainer trainer(model, config.training, {trials.x, class_indices(trials.labels, classes)}, {},
                  Random(0));
  trainer.run_epoch();
  const auto handle = at::addThreadLocalCallback(at::RecordFunctionCallback(
      [](const at::RecordFunction& call) -> std::unique_ptr<at::ObserverContext> {
        calls += std::string_view(call.name()) == "aten::_linalg_eigh" ? 1 : 0;
        return nullptr;
      }));
  calls = 0;
  trainer.run_epoch();
  at::removeCallback(handle);
  return calls;
}

TEST(Decompositions, OfAStepAreFew) {
  const Trials matrices = labelled_matrices(8, 4, 6);
  EXPECT_EQ(eigh_calls("model: {layers: [bimap, reeig, logeig, vectorize, linear]}", matrices), 1);
  EXPECT_LE(
      eigh_calls("model: {layers: [bimap, batchnorm, reeig, logeig, vectorize, linear]}", matrices),
      6);
  EXPECT_LE(eigh_calls("model: {layers: [temporal_conv, spatial_conv, covariance, bimap, reeig, "
                       "{type: batchnorm, variance: true}, logeig, vectorize, linear]}",
                       Trials(gaussian({32, 6, 80}), Space::kSignals, matrices.labels)),
            10);
  // The potatoes take one for each of a class's 8 trials, which they follow in turn.
  EXPECT_LE(eigh_calls("{model: {layers: [bimap, reeig, logeig, vectorize, linear]}, "
                       "losses: [cross_entropy, zscore_rank]}",
                       matrices),
            3 + 8);
}

}  // namespace
}  // namespace spdnn::test
