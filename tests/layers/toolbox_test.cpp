#include <spdnn/geometry/metrics.h>
#include <spdnn/io/yaml.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/log_euclidean.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/layers/regularize.h>
#include <spdnn/layers/wavelets.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/optim/sgd.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

Tensor peer_layer(const std::string& name) {
  return peer("layers/" + name);
}

TEST(Toolbox, LayersEqualSpdLearns) {
  if (!peer_layer("available").item<bool>()) GTEST_SKIP() << "spd_learn needs Python 3.11";
  const Tensor x = peer_layer("x");
  EXPECT_TRUE(close(CovariancePool()(peer_layer("signals")), peer_layer("covariance"), 1e-12));
  EXPECT_TRUE(close(Shrinkage(ShrinkageOptions().amount(0.5))(x), peer_layer("shrinkage"), 1e-12));
  EXPECT_TRUE(close(TraceNorm(TraceNormOptions().ridge(0.01))(x), peer_layer("trace_norm"), 1e-12));
  EXPECT_TRUE(close(Residual(Network(ReEig(ReEigOptions().threshold(2))))(x),
                    peer_layer("residual"), 1e-11));
  const Tensor responses =
      Wavelets(WaveletsOptions(64).frequencies({8, 16}))(peer_layer("signals"));
  EXPECT_TRUE(close(CovariancePool(CovariancePoolOptions().center(false))(responses),
                    peer_layer("wavelets"), 1e-11));

  BiMap increase(BiMapOptions(5, 7).increase(true));
  load_module_state(*increase, {{"weight", peer_layer("increase_weight")}});
  EXPECT_TRUE(close(increase(x), peer_layer("increase"), 1e-12));
  Attention attention(AttentionOptions(5, 4));
  load_module_state(*attention, {{"query.weight", peer_layer("query")},
                                 {"key.weight", peer_layer("key")},
                                 {"value.weight", peer_layer("value")}});
  EXPECT_TRUE(close(attention(peer_layer("bands")), peer_layer("attention"), 1e-10));

  for (const std::string name : {"mean", "variance"}) {
    SpdBatchNorm norm(SpdBatchNormOptions({5, 5}).variance(name == "variance"));
    EXPECT_TRUE(close(norm(x), peer_layer(name + "/training"), 1e-9)) << name;
    norm->eval();
    EXPECT_TRUE(
        close(norm(peer_layer("bands").select(1, 1)), peer_layer(name + "/evaluation"), 1e-9))
        << name;
  }
}

class EveryLayer : public ::testing::TestWithParam<std::pair<Space, std::string>> {};

TEST_P(EveryLayer, HasTheGradientsOfFiniteDifferencesAndClones) {
  const auto& [space, yaml] = GetParam();
  const Tensor x = space == Space::kSpd ? random_spd({6, 2, 4}) : gaussian({6, 3, 40});
  BuiltNetwork built;
  with_torch_seed(0, [&] {
    built = build_network({layer_registry().parse(parse_yaml(GetParam().second, ""), "")},
                          {Trials(x, GetParam().first).signature(), 2, 64, 2});
  });
  Network& network = built.network;
  move_module(*network, at::kCPU, at::kDouble);
  const TensorMap start = module_state(*network);
  // Each call sees the same statistics and the same draws.
  const auto run = [&](const Tensor& input) {
    for (const auto& buffer : network->named_buffers()) buffer->copy_(start.at(buffer.key()));
    Random random(1);
    return network->forward_in(input, {{0, 1, 0, 1, 1, 0}, &random});
  };
  EXPECT_EQ(run(x).sizes().slice(1), built.signatures.back().shape);
  EXPECT_TRUE(gradient_matches(run, x, space == Space::kSpd));

  const Tensor upstream = gaussian(run(x).sizes(), 3);
  for (const Tensor& parameter : network->parameters()) {
    network->zero_grad();
    (run(x) * upstream).sum().backward();
    const Tensor direction = gaussian(parameter.sizes(), 4) * 1e-6;
    const auto moved = [&](double step) {
      parameter.detach().add_(direction, step);
      return (run(x) * upstream).sum().detach();
    };
    const Tensor above = moved(1);
    EXPECT_TRUE(close((above - moved(-2)) / 2, (parameter.grad() * direction).sum(), 1e-5));
    moved(1);
  }
  network->eval();
  Network copy(std::dynamic_pointer_cast<NetworkImpl>(network->clone()));
  copy->eval();
  EXPECT_TRUE(at::equal(copy(x), network(x)));
}

INSTANTIATE_TEST_SUITE_P(
    Toolbox, EveryLayer,
    ::testing::ValuesIn(std::vector<std::pair<Space, std::string>>{
        {Space::kSpd, "batchnorm"},
        {Space::kSpd, "{type: batchnorm, variance: true}"},
        {Space::kSpd, "{type: batchnorm, variance: true, per_domain: true, min_trials: 2}"},
        {Space::kSpd, "shrinkage"},
        {Space::kSpd, "trace_norm"},
        {Space::kSpd, "{type: dropout, rate: 0.3}"},
        {Space::kSpd, "residual"},
        {Space::kSpd, "{type: attention, size: 3}"},
        {Space::kSpd, "{type: bimap, size: 6, increase: true}"},
        {Space::kSignals, "covariance"},
        {Space::kSignals, "{type: patches, count: 3}"},
        {Space::kSignals, "time_delay"},
        {Space::kSignals, "{type: wavelets, stride: 2}"},
        {Space::kSignals, "temporal_conv"},
        {Space::kSignals, "{type: temporal_conv, mixing: per_channel, stride: 3}"},
        {Space::kSignals, "spatial_conv"},
        {Space::kSignals, "feature_norm"}}));

TEST(SpdBatchNorm, LearnsItsScaleAndKeepsItsBiasPositiveDefinite) {
  const Tensor x = random_spd({16, 4});
  SpdBatchNorm teacher(SpdBatchNormOptions({4, 4}).variance(true));
  teacher->log_scale.detach().fill_(0.7);
  teacher->bias.detach().copy_(random_spd({4}, 2));
  const Tensor target = teacher(x).detach();
  SpdBatchNorm norm(teacher->options);
  RiemannianSGD optimizer(constrained_parameters(*norm), RiemannianSGDOptions(0.05).momentum(0.5));
  for (int step = 0; step < 200; ++step) {
    optimizer.zero_grad();
    metric_named(kDefaultMetric).squared_distance(norm(x), target).mean().backward();
    optimizer.step();
  }
  EXPECT_NEAR(norm->log_scale.item<double>(), 0.7, 1e-6);
  EXPECT_TRUE(close(norm->bias, teacher->bias, 1e-6));
}

TEST(SpdBatchNorm, AdaptsToEachNewDomainWithoutLabels) {
  SpdBatchNorm norm(SpdBatchNormOptions({4, 4}).domains(1));
  norm->eval();
  Indices domains(20, 5);
  std::fill_n(domains.begin(), 10, 2);
  const Tensor x =
      at::cat({random_spd({10, 4}), congruence(random_spd({10, 4}, 1), gaussian({4, 4}))});
  for (const Tensor& day : norm->forward_in(x, {domains}).split(10))
    EXPECT_TRUE(close(metric_named(kDefaultMetric).mean(day), at::eye(4), 1e-8));
}

TEST(SpdDropout, DropsWholeChannelsInTrainingOnly) {
  SpdDropout dropout(SpdDropoutOptions().rate(0.25));
  const Tensor x = random_spd({400, 5});
  Random random(0);
  const Tensor dropped = dropout->forward_in(x, {{}, &random});
  EXPECT_GT(at::linalg_eigvalsh(dropped).min().item<double>(), 0);
  EXPECT_NEAR((dropped.diagonal(0, 1, 2) < 1e-3).to(at::kDouble).mean().item<double>(), 0.25, 0.03);
  dropout->eval();
  EXPECT_TRUE(at::equal(dropout(x), x));
}

}  // namespace
}  // namespace spdnn::test
