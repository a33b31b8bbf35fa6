// Every fast path gives the values and gradients of the general one, which runs on ATen.
#include <spdnn/kernels/kernels.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/internal/stored_front_end.h>
#include <spdnn/layers/regularize.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/losses/zscore_rank.h>
#include <spdnn/train/internal/fused_step.h>

#include "support/configs.h"
#include "support/support.h"

#include <ATen/Parallel.h>
#include <c10/util/ScopeExit.h>

namespace spdnn::test {
namespace {

BuiltNetwork network_of(const std::string& layers, const Signature& input, at::ScalarType dtype) {
  const Config config = config_of(text("model: {layers: [", layers, "]}"));
  at::manual_seed(1);
  BuiltNetwork built = build_network(config.pipeline.layers, {input, 3, 100});
  // At their first values, a feature norm's gain and bias would hide their own misuse.
  for (const auto& parameter : built.network->named_parameters()) {
    if (parameter.key().find(".norm.") != std::string::npos) parameter->detach().uniform_(0.5, 1.5);
  }
  move_module(*built.network, at::kCPU, dtype);
  return built;
}

void expect_same_gradients_and_buffers(BuiltNetwork& fast, BuiltNetwork& general,
                                       double tolerance) {
  for (const auto& parameter : general.network->named_parameters()) {
    const Tensor grad = fast.network->named_parameters()[parameter.key()].grad();
    ASSERT_EQ(grad.defined(), parameter->grad().defined()) << parameter.key();
    if (!grad.defined()) continue;
    // A bias whose effect is centred away has a gradient of zero, and so no scale of its own.
    const Tensor first = general.network->parameters().front().grad();
    const double scale = first.defined() ? first.norm().item<double>() : 0;
    if (parameter.key().ends_with("bias") &&
        parameter->grad().norm().item<double>() < 1e-12 * scale) {
      EXPECT_LE(grad.norm().item<double>(), tolerance * scale) << parameter.key();
    } else {
      EXPECT_TRUE(close(grad, parameter->grad(), tolerance)) << parameter.key();
    }
  }
  for (const auto& buffer : general.network->named_buffers()) {
    EXPECT_TRUE(close(fast.network->named_buffers()[buffer.key()].to(at::kDouble),
                      buffer->to(at::kDouble), tolerance))
        << buffer.key();
  }
}

class FastPaths : public ::testing::TestWithParam<int> {
 protected:
  FastPaths() {
    const Names targets = kernels::supported_targets();
    kernels::use_target(targets[GetParam() / 2 % targets.size()]);
  }
  ~FastPaths() override { kernels::use_target(usual_target); }

  std::string usual_target = kernels::current_target();
  Random random{static_cast<uint64_t>(GetParam())};
  at::ScalarType dtype = GetParam() % 2 == 0 ? at::kDouble : at::kFloat;
  double tolerance = dtype == at::kDouble ? 1e-9 : 5e-3;

  bool sometimes() { return random.below(3) == 0; }

  /// Sometimes with a large offset, with strong mains noise, or in volts.
  Tensor signals(int64_t channels, int64_t samples, bool may_be_volts = true) {
    Tensor x = gaussian({2 + random.below(sometimes() ? 38 : 8), channels, samples}, GetParam());
    if (sometimes()) x = x + 1e3 * gaussian({channels, 1});
    if (sometimes())
      x = x + 100 * gaussian({channels, 1}) * (at::arange(samples, at::kDouble) * 1.26).sin();
    return (x * (sometimes() && may_be_volts ? 1e-6 : 1)).to(dtype);
  }

  /// A temporal filter, any spatial ones, a covariance, and perhaps a BiMap.
  std::string front_end(int64_t channels, int64_t taps, const char* mixing, bool center) {
    const int64_t filters = 1 + random.below(5);
    std::string layers = text("{type: temporal_conv, filters: ", filters, ", kernel: ", taps,
                              ", mixing: ", mixing, "}, ");
    int64_t rows = channels * filters;
    for (int64_t count = random.below(3); count > 0; --count) {
      rows = 2 + random.below(12);
      layers += text("{type: spatial_conv, size: ", rows, "}, ");
    }
    layers += text("{type: covariance, center: ", center ? "true" : "false", "}");
    if (!sometimes()) layers += text(", {type: bimap, size: ", 1 + random.below(rows), "}");
    return layers;
  }

  /// `actual` is what `fast` made of `x`. The layers run in float64, since they lose more of
  /// float32's digits to an offset than the kernels do.
  void expect_equals_layers(const std::string& layers, const Tensor& x, BuiltNetwork& fast,
                            const Tensor& actual, bool frozen = false) const {
    SCOPED_TRACE(text(layers, " on ", x.sizes()));
    const Tensor upstream = gaussian(actual.sizes(), 7);
    if (actual.requires_grad()) actual.backward(upstream.to(dtype));
    const BackendGuard guard(Backend::kAten);
    BuiltNetwork general = network_of(layers, fast.signatures.front(), dtype);
    move_module(*general.network, at::kCPU, at::kDouble);
    general.network->train(!frozen);
    const Tensor expected = general.network(x.to(at::kDouble));
    if (expected.requires_grad()) expected.backward(upstream);
    EXPECT_TRUE(close(actual, expected, tolerance / 10));
    expect_same_gradients_and_buffers(fast, general, tolerance);
  }

  /// On all trials but one, out of order. Only float32 may decline, and then nothing has changed.
  void expect_stored_equals_layers(const std::string& layers, const Tensor& all,
                                   bool frozen = false) {
    const BackendGuard at_any_cost(Backend::kKernels);
    BuiltNetwork fast = network_of(layers, Trials(all, Space::kSignals).signature(), dtype);
    fast.network->train(!frozen);
    const TensorMap before = module_state(*fast.network);
    const auto stored = internal::StoredFrontEnd::of(*fast.network, all, 8, 1e9);
    ASSERT_NE(stored, nullptr) << layers;
    ASSERT_EQ(stored->end, fast.network->size()) << layers;
    Indices trials = random.permutation(all.size(0));
    if (trials.size() > 2) trials.pop_back();
    const Tensor actual = stored->run(trials);
    if (actual.defined())
      return expect_equals_layers(layers, take_rows(all, trials), fast, actual, frozen);
    EXPECT_EQ(dtype, at::kFloat) << layers;
    EXPECT_TRUE(same_bits(module_state(*fast.network), before)) << layers;
  }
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
  if (GetParam() % 5 < 2 && trials > 1) {
    if (!sometimes())
      layers += text("{type: bimap, per_band: ", sometimes() ? "false" : "true", "}, ");
    layers += text("{type: batchnorm, bias: ", sometimes() ? "false" : "true",
                   ", iterations: ", random.below(3), "}, reeig, ");
  } else if (x.dim() == 4 && x.size(1) > 1) {
    layers +=
        text("attention, {type: reeig, threshold: ", scale * (sometimes() ? 0.9 : 1e-4), "}, ");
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
  expect_same_gradients_and_buffers(networks[0], networks[1], tolerance);
}

TEST_P(FastPaths, TheFusedFrontEndEqualsTheLayers) {
  const Tensor x = signals(2 + random.below(7), 30 + random.below(200));
  const int64_t taps = 1 + random.below(25);
  const std::string layers =
      front_end(x.size(1), taps, GetParam() % 3 == 0 ? "per_channel" : "shared", !sometimes());
  BuiltNetwork fast = network_of(layers, {Space::kSignals, {x.size(1), x.size(2)}}, dtype);
  Tensor probe = x;
  ASSERT_GT(internal::run_front_end(*fast.network, probe, 0, fast.network->size()), 1);
  const Tensor actual = fast.network(x);
  expect_equals_layers(layers, x, fast, actual);
  const at::NoGradGuard no_grad;
  EXPECT_TRUE(at::equal(fast.network(x), actual));
}

TEST_P(FastPaths, LaggedProductsEqualTheLayers) {
  const Tensor all = signals(2 + random.below(7), 50 + random.below(200));
  const std::string layers =
      front_end(all.size(1), 1 + random.below(25), GetParam() % 3 == 0 ? "per_channel" : "shared",
                !sometimes());
  expect_stored_equals_layers(layers, all);
}

TEST_P(FastPaths, LaggedProductsEqualAnyLinearLayers) {
  // In volts, the general path would lose the signals beside a feature norm's bias.
  const Tensor all = signals(2 + random.below(7), 50 + random.below(200), /*may_be_volts=*/false);
  tolerance = std::max(tolerance, 1e-7);  // A feature norm's gradient is a small difference.
  std::string layers;
  // Without a spatial filter between them, one feature norm would cancel another's gradient.
  const auto add_maps = [&] {
    for (int64_t count = random.below(3); count > 0; --count) {
      if (!layers.empty() || !sometimes())
        layers += text("{type: spatial_conv, size: ", 2 + random.below(8), "}, ");
      if (!sometimes()) layers += "feature_norm, ";
    }
  };
  add_maps();
  if (GetParam() % 7 > 0) {
    layers += text(
        "{type: temporal_conv, filters: ", 2 + random.below(5), ", kernel: ", 2 + random.below(14),
        ", mixing: ", std::array{"full", "shared", "per_channel"}.at(GetParam() % 3), "}, ");
    add_maps();
  }
  if (!sometimes()) layers += text("{type: patches, count: ", 1 + random.below(4), "}, ");
  expect_stored_equals_layers(layers + "covariance", all, /*frozen=*/sometimes());
}

TEST_P(FastPaths, StoredCovariancesEqualThoseOfBands) {
  const int64_t bands = 2 + random.below(3);
  expect_stored_equals_layers(
      text(sometimes() ? "" : "{type: patches, count: 3}, ",
           "{type: covariance, center: ", sometimes() ? "false" : "true", "}"),
      signals(3 * bands, 40 + random.below(50)).unflatten(1, {bands, 3}));
}

TEST_P(FastPaths, TheWaveletKernelEqualsTheLayers) {
  const Tensor all = signals(1 + random.below(7), 60 + random.below(100));
  Names hertz;
  for (int64_t count = 1 + random.below(6); count > 0; --count) hertz.push_back(text(7 * count));
  const std::string layers =
      text("{type: wavelets, frequencies: [", join(hertz), "], duration: 0.", 10 + random.below(40),
           ", stride: ", 1 + random.below(6),
           "}, {type: covariance, center: ", sometimes() ? "true" : "false", "}");
  expect_stored_equals_layers(layers, all);
}

TEST_P(FastPaths, BlendsAndAttentionEqualTheirFormulas) {
  Tensor x = random_spd({1 + random.below(9), 2 + random.below(4), 2 + random.below(20)});
  const std::string layers =
      text("{type: bimap, size: ", 1 + x.size(-1) / 2,
           "}, shrinkage, {type: trace_norm, ridge: 0.1}", sometimes() ? "" : ", attention");
  x = (x * (sometimes() ? 1e-10 : 1)).to(dtype);
  BuiltNetwork fast = network_of(layers, Trials(x).signature(), dtype);
  expect_equals_layers(layers, x, fast, fast.network(x));
}

TEST_P(FastPaths, AFeatureNormOfVectorsEqualsAten) {
  const int64_t size = 1 + random.below(40);
  const Tensor x = (gaussian({4 + random.below(30), size}) + (sometimes() ? 100 : 0)).to(dtype);
  const std::string layers =
      size > 2 ? "{type: linear, size: 19, bias: false}, feature_norm" : "feature_norm";
  BuiltNetwork fast = network_of(layers, {Space::kVector, {size}}, dtype);
  expect_equals_layers(layers, x, fast, fast.network(x));
}

TEST_P(FastPaths, TheRankingLossEqualsItsFormula) {
  const int64_t classes = 2 + random.below(4);
  Indices shape{3 * classes, 2 + random.below(18)};
  if (sometimes()) shape.insert(shape.begin() + 1, 2);
  const Tensor calibration = random_spd(shape, 1).to(dtype);
  shape[0] = 1 + random.below(40);
  const Tensor x = (random_spd(shape, 2) * 1.1).to(dtype);
  const Tensor labels = at::randint(classes, {shape[0]});
  const auto options = ZScoreRankLossOptions(classes, x.sizes().slice(1).vec())
                           .threshold(sometimes() ? 0.5 : 2.5)
                           .margin(3)
                           .negative_weight(0.7)
                           .update(sometimes() ? PotatoUpdate::kTrial : PotatoUpdate::kBatch)
                           .average(sometimes() ? Average::kPairs : Average::kViolators);
  std::vector<std::vector<Tensor>> results;
  for (const Backend backend : {Backend::kAuto, Backend::kAten}) {
    ZScoreRankLoss loss(options);
    move_module(*loss, at::kCPU, dtype);
    loss->calibrate(calibration, at::arange(3 * classes) % classes);
    const BackendGuard guard(backend);
    const Tensor own = x.clone().requires_grad_();
    const Tensor value = loss(own, labels);
    (3 * value).backward();
    results.push_back(loss->buffers());
    results.back().insert(results.back().end(), {value.detach(), own.grad()});
  }
  for (size_t i = 0; i < results[0].size(); ++i)
    EXPECT_TRUE(close(results[0][i], results[1][i], tolerance)) << i;
}

TEST_P(FastPaths, TheSignalKernelsEqualTheLayers) {
  const Tensor x = gaussian({2 + random.below(8), 2 + random.below(7), 60 + random.below(200)});
  std::string layers = text("{type: spatial_conv, size: ", 2 + random.below(12), "}, ");
  if (!sometimes()) layers += "feature_norm, ";
  layers += text("{type: temporal_conv, filters: ", 2 + random.below(8));
  layers +=
      text(", kernel: ", 1 + random.below(25),
           ", mixing: ", std::array{"full", "shared", "per_channel"}.at(GetParam() % 3), "}, ");
  if (sometimes()) layers += "{type: patches, count: 3}, ";
  if (GetParam() % 5 == 0)
    layers = text("{type: wavelets, duration: 0.23, stride: ", 1 + random.below(6), "}, ");
  layers += text("{type: covariance, center: ", sometimes() ? "false" : "true", "}");
  BuiltNetwork fast = network_of(layers, {Space::kSignals, {x.size(1), x.size(2)}}, dtype);
  expect_equals_layers(layers, x.to(dtype), fast, fast.network(x.to(dtype)));
}

TEST_P(FastPaths, BatchNormOnItsTapeEqualsAutograd) {
  const int64_t trials = 3 + random.below(30);
  const int64_t n = 3 + random.below(18);
  const Tensor x =
      (sometimes() ? random_spd({trials, 1 + random.below(4), n}) : random_spd({trials, n})) *
      (sometimes() ? 1e-10 : 1);
  const auto flag = [&] { return sometimes() ? "false" : "true"; };
  std::string layers = text("{type: bimap, size: ", n - 1, "}, {type: batchnorm, bias: ", flag());
  layers += text(", variance: ", flag(), ", iterations: ", GetParam() % 3, "}");
  BuiltNetwork fast = network_of(layers, Trials(x).signature(), dtype);
  expect_equals_layers(layers, x.to(dtype), fast, fast.network(x.to(dtype)));
}

TEST_P(FastPaths, TrainingEqualsTrainingOnAten) {
  const Trials trials = labelled_matrices(5 + random.below(8), 3, 4 + random.below(8));
  const std::string norm = sometimes() ? "" : "batchnorm, ";
  const Config config = config_of(
      text("{model: {layers: [bimap, ", norm, "reeig, logeig, vectorize, linear]}, ",
           "training: {batch_size: 8}, optimizer: ", GetParam() % 4 == 0 ? "adam" : "sgd",
           ", losses: [{type: cross_entropy, weight: 0.5}",
           std::array{"", ", triplet", ", {type: zscore_rank, update: batch}"}.at(GetParam() % 3),
           "]}"));
  const Names classes = distinct(trials.labels);
  std::vector<Tensor> weights;
  for (const Backend backend : {Backend::kAuto, Backend::kAten}) {
    const BackendGuard guard(backend);
    at::manual_seed(1);
    Pipeline model(config.pipeline, {trials.signature(), {}, classes});
    Trainer trainer(model, config.training, {trials.x, class_indices(trials.labels, classes)}, {},
                    Random(0));
    trainer.run_epoch();
    std::vector<Tensor> parts;
    for (const Tensor& parameter : model.network().network->parameters())
      parts.push_back(parameter.flatten());
    weights.push_back(at::cat(parts));
  }
  EXPECT_TRUE(close(weights[0], weights[1], 1e-7));
}

INSTANTIATE_TEST_SUITE_P(Random, FastPaths, ::testing::Range(0, 60));

TEST(LaggedProducts, AreChosenByCostAndMemory) {
  const auto chosen = [](int64_t samples, double bytes) {
    const BuiltNetwork model = network_of(
        "{type: temporal_conv, filters: 4, kernel: 25}, {type: spatial_conv, size: 20}, "
        "covariance",
        {Space::kSignals, {22, samples}}, at::kDouble);
    return internal::StoredFrontEnd::of(*model.network, gaussian({8, 22, samples}), 8, bytes) !=
           nullptr;
  };
  EXPECT_TRUE(chosen(500, 1e6));
  EXPECT_FALSE(chosen(500, 1e5));
  EXPECT_FALSE(chosen(60, 1e6));
}

TEST(LaggedProducts, DeclineALayerThatRejectsNearlyAllPower) {
  const Tensor noise = gaussian({1, 2, 300});
  const Tensor hum = 1e3 * at::arange(300, at::kDouble).sin();
  const BackendGuard at_any_cost(Backend::kKernels);
  const auto answers = [&](const char* layer, const Tensor& weight, const Tensor& x) {
    const BuiltNetwork model =
        network_of(text(layer, ", covariance"), {Space::kSignals, {2, 300}}, at::kFloat);
    model.network->parameters()[0].detach().copy_(weight);
    return internal::StoredFrontEnd::of(*model.network, x.to(at::kFloat), 1, 1e9)
        ->run({0})
        .defined();
  };
  for (const auto& [layer, weight] :
       {std::pair{"{type: temporal_conv, kernel: 3}", doubles({1, -2 * std::cos(1), 1})},
        {"{type: spatial_conv, size: 2}", doubles({1, -1}).view({2, 1})}}) {
    EXPECT_TRUE(answers(layer, weight, noise)) << layer;
    EXPECT_FALSE(answers(layer, weight, noise + hum)) << layer;
  }
}

TEST(StoredFrontEnd, TrainsAsTheLayersDoAndResumesToTheBit) {
  Trials trials(gaussian({40, 5, 301}) + 50 * gaussian({5, 1}), Space::kSignals);
  const Indices labels = to_indices(at::arange(40) % 2);
  for (const char* front :
       {"{type: spatial_conv, size: 4}, feature_norm, {type: temporal_conv, kernel: 5, mixing: "
        "full}, feature_norm, {type: patches, count: 2}, covariance, trace_norm, attention",
        "{type: temporal_conv, kernel: 9, filters: 2, mixing: per_channel}, covariance, {type: "
        "bimap, size: 4}, batchnorm",
        "{type: wavelets, stride: 3}, covariance, shrinkage"}) {
    SCOPED_TRACE(front);
    const Config config =
        config_of(text("{model: {layers: [", front,
                       ", reeig, logeig, vectorize, linear]}, "
                       "training: {batch_size: 16}, optimizer: {weight_decay: 0.1}}"));
    const auto trained = [&](Backend backend, bool is_interrupted) {
      const BackendGuard guard(backend);
      TensorMap state;
      for (int part = 0; part < (is_interrupted ? 2 : 1); ++part) {
        Pipeline model(config.pipeline,
                       {.input = trials.signature(), .classes = {"a", "b"}, .sfreq = 100});
        Trainer trainer(model, config.training, {trials.x, labels}, {}, Random(0));
        if (part > 0) trainer.load_state(state);
        for (int epoch = 0; epoch < (is_interrupted ? 1 : 2); ++epoch) trainer.run_epoch();
        state = trainer.state();
      }
      return subtree(state, "network");
    };
    const TensorMap fast = trained(Backend::kKernels, false);
    EXPECT_TRUE(same_bits(fast, trained(Backend::kKernels, true)));
    for (const auto& [name, value] : trained(Backend::kAten, false))
      EXPECT_TRUE(at::allclose(fast.at(name), value, 1e-7, 1e-10)) << name;
  }
}

TEST(TraceNorm, TakesEveryNumberToExactlyOne) {
  const Tensor x = gaussian({200, 1, 1}).exp();
  EXPECT_TRUE(at::equal(TraceNorm(TraceNormOptions().ridge(0))(x), at::ones_like(x)));
}

TEST(ReEigAndLogEig, ShareADecompositionAcrossCalls) {
  const Tensor x = random_spd({7, 5});
  const int64_t before = decomposition_count();
  const Tensor logs = LogEig()(ReEig(ReEigOptions().threshold(1))(x));
  EXPECT_EQ(decomposition_count() - before, 7);
  EXPECT_TRUE(close(logs, logm(x, 1), 1e-12));
  EXPECT_FALSE(close(logs, logm(x), 1e-2));
}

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

}  // namespace
}  // namespace spdnn::test
