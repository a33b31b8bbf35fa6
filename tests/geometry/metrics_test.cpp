#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

/// The same identities for every metric and dtype.
class EveryMetric : public ::testing::TestWithParam<std::tuple<std::string, at::ScalarType>> {
 protected:
  static const Metric& metric() { return metric_named(std::get<0>(GetParam())); }
  static at::ScalarType dtype() { return std::get<1>(GetParam()); }
  static double tolerance() { return dtype() == at::kDouble ? 1e-8 : 1e-3; }
  static Tensor matrices(at::IntArrayRef shape, uint64_t seed = 0) {
    return random_spd(shape, seed).to(dtype());
  }
};

TEST_P(EveryMetric, AgreesWithPyRiemann) {
  const Tensor x = peer("geometry/x").to(dtype());
  const std::string prefix = "geometry/" + metric().name();
  EXPECT_TRUE(close(metric().pairwise_distances(x), peer(prefix + "/pairwise"), tolerance()));
  EXPECT_TRUE(
      close(metric().mean(x, peer("geometry/weights")), peer(prefix + "/mean"), tolerance()));
  if (!metric().has_tangent_space()) return;
  EXPECT_TRUE(close(metric().geodesic(x[0], x[1], 0.3), peer(prefix + "/geodesic"), tolerance()));
}

TEST_P(EveryMetric, AllFormsOfDistanceAgreeAndAddOverBands) {
  // Large enough to be taken in several chunks.
  const Tensor set = matrices({70, 2, 12});
  const Tensor expected = metric().squared_distance(set.unsqueeze(1), set.unsqueeze(0)).sum(2);
  EXPECT_TRUE(close(expected, expected.t(), tolerance()));
  EXPECT_TRUE(close(metric().pairwise_squared_distances(set), expected, tolerance()));
  EXPECT_TRUE(close(metric().cross_squared_distances(set, set.slice(0, 0, 3)),
                    expected.slice(1, 0, 3), tolerance()));
  EXPECT_TRUE(close(metric().cross_squared_distances(set.slice(0, 0, 40), set),
                    expected.slice(0, 0, 40), tolerance()));
  const Tensor d = expected.sqrt();
  EXPECT_TRUE((d.unsqueeze(2) + d.unsqueeze(0) >= d.unsqueeze(1) - 0.05).all().item<bool>());
}

TEST_P(EveryMetric, MeansAndDistancesFollowTheUnitOfTheData) {
  const Tensor set = matrices({8, 4});
  const CapturedLog log;
  const double scale = dtype() == at::kFloat && metric().name() == "euclidean" ? 1e-10 : 1e-26;
  EXPECT_TRUE(close(metric().mean(set * scale) / scale, metric().mean(set), tolerance()));
  const std::map<std::string, double> degree{{"euclidean", 1}, {"bures_wasserstein", 0.5}};
  if (metric().name() != "log_cholesky") {  // It mixes logarithms with plain entries.
    const double factor =
        degree.contains(metric().name()) ? std::pow(scale, degree.at(metric().name())) : 1;
    EXPECT_TRUE(close(metric().pairwise_distances(set * scale) / factor,
                      metric().pairwise_distances(set), tolerance()));
  }
  EXPECT_THAT(log.lines, ::testing::IsEmpty());
}

TEST_P(EveryMetric, GradientsAreRightAndFiniteAtZero) {
  for (const Tensor& a : {at::eye(4, dtype()), matrices({4})}) {
    const Tensor grad =
        gradient_of([&](const Tensor& x) { return metric().distance(x, a); }, a, doubles({1})[0]);
    EXPECT_TRUE(grad.isfinite().all().item<bool>());
  }
  const Tensor others = random_spd({2, 4}, 1);
  EXPECT_TRUE(gradient_matches([&](const Tensor& x) { return metric().pairwise_distances(x); },
                               random_spd({5, 4})));
  EXPECT_TRUE(gradient_matches([&](const Tensor& x) { return metric().cross_distances(x, others); },
                               random_spd({5, 4})));
}

TEST_P(EveryMetric, TangentMapsAreInverseAndKeepDistance) {
  const Tensor x = matrices({6, 4});
  const Tensor base = matrices({4}, 1);
  if (!metric().has_tangent_space()) {
    EXPECT_THAT(input_error([&] { metric().log_map(x, base); }), HasSubstr("no tangent space"));
    return;
  }
  const Tensor tangent = metric().log_map(x, base);
  EXPECT_TRUE(close(metric().exp_map(tangent, base), x, tolerance()));
  EXPECT_TRUE(close(tangent.flatten(1).norm(2, 1), metric().distance(x, base), tolerance()));
  EXPECT_TRUE(close(metric().distance(base, metric().geodesic(base, x, 0.25)) * 4,
                    metric().distance(base, x), tolerance()));
  if (metric().name() == "bures_wasserstein") return;
  // A geodesic's velocity is parallel along it.
  EXPECT_TRUE(close(metric().transport(tangent, base, x), -metric().log_map(base, x), tolerance()));
}

TEST_P(EveryMetric, TheMedianBalancesUnitPullsAndCopesWithEqualMembers) {
  const Tensor set = matrices({15, 4});
  if (!metric().has_tangent_space()) {
    EXPECT_THAT(input_error([&] { metric().median(set); }), HasSubstr("no geometric median"));
    return;
  }
  const Tensor tangents = metric().log_map(set, metric().median(set)).flatten(1);
  EXPECT_LT((tangents / tangents.norm(2, 1, true)).mean(0).norm().item<double>(), tolerance());
  EXPECT_TRUE(close(metric().median(set[0].expand({3, 4, 4})), set[0], tolerance()));
}

INSTANTIATE_TEST_SUITE_P(Geometry, EveryMetric,
                         ::testing::Combine(::testing::ValuesIn(metric_names()),
                                            ::testing::Values(at::kDouble, at::kFloat)));

TEST(AffineInvariantMetric, MedianAndTransportAgreeWithPyRiemann) {
  const Metric& metric = metric_named("affine_invariant");
  const Tensor x = peer("geometry/x");
  EXPECT_TRUE(close(metric.median(x, peer("geometry/weights")), peer("geometry/median"), 1e-8));
  const Tensor moved = metric.transport(congruence(x[2] - x[3], invsqrtm(x[0])), x[0], x[1]);
  EXPECT_TRUE(close(congruence(moved, sqrtm(x[1])), peer("geometry/transport"), 1e-8));
}

}  // namespace
}  // namespace spdnn::test
