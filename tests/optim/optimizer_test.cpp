#include <spdnn/geometry/metrics.h>
#include <spdnn/io/yaml.h>
#include <spdnn/optim/adam.h>
#include <spdnn/optim/schedule.h>
#include <spdnn/optim/sgd.h>

#include "support/support.h"

#include <torch/optim/adam.h>
#include <torch/optim/sgd.h>
#include <torch/serialize.h>

namespace spdnn::test {
namespace {

class EveryOptimizer : public ::testing::TestWithParam<std::tuple<std::string, std::string>> {
 protected:
  static std::unique_ptr<RiemannianOptimizer> make(const std::vector<Parameter>& parameters) {
    const auto& [method, retraction] = GetParam();
    const std::string yaml =
        text("{", method, ", learning_rate: 0.02, retraction: ", retraction, "}");
    return optimizer_registry().parse(parse_yaml(yaml, "test"), "").make(parameters);
  }

  static Tensor stiefel_point(at::IntArrayRef shape) {
    return orthonormalize(gaussian(shape)).contiguous().requires_grad_();
  }

  /// Steps along gradients that depend only on their number.
  static void wander(RiemannianOptimizer& optimizer, const Tensor& w, int first, int last) {
    for (int step = first; step < last; ++step) {
      w.mutable_grad() = gaussian(w.sizes(), step);
      optimizer.step();
    }
  }
};

TEST_P(EveryOptimizer, FindsTheLeadingEigenspaceBesideAEuclideanParameter) {
  const Tensor a = with_spectrum(doubles({0.1, 0.3, 0.5, 0.8, 1, 3, 4, 5}));
  const Tensor leading = std::get<1>(at::linalg_eigh(a)).slice(1, 5);
  const Tensor w = stiefel_point({8, 3});
  const Tensor offset = at::zeros({2}, at::kDouble).requires_grad_();
  const auto optimizer = make({{w, Constraint::kStiefel}, {offset}});
  for (int step = 0; step < 600; ++step) {
    optimizer->zero_grad();
    ((offset - 1).square().sum() - traces(w.t().mm(a).mm(w))).backward();
    optimizer->step();
  }
  EXPECT_TRUE(close(w.mm(w.t()), leading.mm(leading.t()), 1e-6));
  EXPECT_TRUE(close(offset, doubles({1, 1}), 1e-6));
}

TEST_P(EveryOptimizer, StaysOrthonormalForTenThousandSteps) {
  const Tensor w = stiefel_point({2, 9, 5});
  wander(*make({{w, Constraint::kStiefel}}), w, 0, 10'000);
  EXPECT_LT((w.mT().matmul(w) - at::eye(5, at::kDouble)).norm().item<double>(), 1e-10);
}

TEST_P(EveryOptimizer, ContinuesExactlyFromSavedState) {
  const Tensor w = stiefel_point({6, 3});
  const auto optimizer = make({{w, Constraint::kStiefel}});
  wander(*optimizer, w, 0, 5);
  std::stringstream saved;
  torch::save(*optimizer, saved);
  const Tensor copy = w.detach().clone().requires_grad_();
  const auto restored = make({{copy, Constraint::kStiefel}});
  torch::load(*restored, saved);
  wander(*optimizer, w, 5, 10);
  wander(*restored, copy, 5, 10);
  EXPECT_TRUE(at::equal(w, copy));
}

TEST_P(EveryOptimizer, FindsAnSpdTarget) {
  const Tensor target = random_spd({4});
  const Tensor p = at::eye(4, at::kDouble).requires_grad_();
  const auto optimizer = make({{p, Constraint::kSpd}});
  for (int step = 0; step < 400; ++step) {
    optimizer->zero_grad();
    metric_named("affine_invariant").squared_distance(target, p).backward();
    optimizer->step();
  }
  EXPECT_TRUE(close(p, target, 1e-5));
}

INSTANTIATE_TEST_SUITE_P(
    Optim, EveryOptimizer,
    ::testing::Combine(::testing::Values("type: sgd", "type: sgd, nesterov: true", "type: adam"),
                       ::testing::Values("qr", "polar", "cayley")));

TEST(Retraction, AgreesWithTheStepToFirstOrder) {
  const Tensor w = orthonormalize(gaussian({7, 3}));
  for (const Retraction retraction : {Retraction::kQr, Retraction::kPolar, Retraction::kCayley}) {
    const Manifold& stiefel = manifold(Constraint::kStiefel, retraction);
    const Tensor step = stiefel.gradient(w, gaussian({7, 3}, 1)) * 1e-6;
    EXPECT_TRUE(close(stiefel.retract(w, step) - w, step, 1e-5));
  }
}

TEST(RiemannianSgd, KeepsItsMomentumTangent) {
  const Tensor w = orthonormalize(gaussian({7, 3})).contiguous().requires_grad_();
  RiemannianSGD optimizer({{w, Constraint::kStiefel}}, RiemannianSGDOptions(0.3));
  w.mutable_grad() = gaussian({7, 3}, 1);
  optimizer.step();
  const Tensor momentum = optimizer.state_tensors().at("0/momentum");
  EXPECT_GT(momentum.norm().item<double>(), 1);
  EXPECT_LT(symmetrize(w.t().mm(momentum)).norm().item<double>(), 1e-14);
}

TEST(Optimizers, EqualLibTorchsOnUnconstrainedParameters) {
  const Tensor ours = gaussian({2, 4, 3});
  const Tensor theirs = ours.clone();
  std::vector<Tensor> leaves{ours[0].detach(), ours[1].detach(), theirs[0].detach(),
                             theirs[1].detach()};
  RiemannianSGD sgd({{leaves[0]}},
                    RiemannianSGDOptions(0.1).momentum(0.8).nesterov(true).weight_decay(0.1));
  RiemannianAdam adam({{leaves[1]}}, RiemannianAdamOptions(0.1).weight_decay(0.1));
  torch::optim::SGD their_sgd(
      {leaves[2]}, torch::optim::SGDOptions(0.1).momentum(0.8).nesterov(true).weight_decay(0.1));
  torch::optim::Adam their_adam({leaves[3]}, torch::optim::AdamOptions(0.1).weight_decay(0.1));
  for (int step = 0; step < 10; ++step) {
    for (const Tensor& leaf : leaves) leaf.mutable_grad() = gaussian({4, 3}, step + 1);
    for (torch::optim::Optimizer* optimizer :
         std::vector<torch::optim::Optimizer*>{&sgd, &adam, &their_sgd, &their_adam}) {
      optimizer->step();
    }
  }
  EXPECT_TRUE(close(ours, theirs, 1e-13));
}

TEST(Schedules, FollowTheirFormulas) {
  const auto factor = [](const std::string& yaml, int64_t epoch) {
    return schedule_registry().parse(parse_yaml(yaml, "test"), "").make(epoch, 10);
  };
  EXPECT_EQ(factor("constant", 7), 1);
  EXPECT_DOUBLE_EQ(factor("{type: cosine, final_factor: 0.2}", 5), 0.6);
  EXPECT_DOUBLE_EQ(factor("{type: step, every: 3, factor: 0.1}", 7), 0.01);
  EXPECT_DOUBLE_EQ(factor("{type: cosine, warmup: 3}", 0), 0.25);
  EXPECT_DOUBLE_EQ(factor("{type: cosine, warmup: 3}", 3), 1);
}

}  // namespace
}  // namespace spdnn::test
