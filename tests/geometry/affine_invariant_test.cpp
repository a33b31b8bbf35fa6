#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

using AffineInvariant = EveryBackend;

const Metric& airm() {
  return metric_named("affine_invariant");
}

TEST_P(AffineInvariant, DistanceHasAZeroGradientAtZero) {
  const Tensor identity = at::eye(4, dtype());
  const Tensor grad = gradient_of([&](const Tensor& x) { return airm().distance(x, identity); },
                                  identity, doubles({1})[0]);
  EXPECT_TRUE(at::equal(grad, at::zeros_like(grad)));
}

TEST_P(AffineInvariant, MeanOfCommutingMatricesIsGeometricAtAnyScale) {
  const Tensor logs = gaussian({12, 5});
  const Tensor rotation = std::get<1>(at::linalg_eigh(random_spd({5})));
  const CapturedLog log;
  for (const double scale : {1e-26, 1.0, 1e12}) {
    const Tensor set = congruence(logs.exp().diag_embed(), rotation) * scale;
    EXPECT_TRUE(close(airm().mean(set.to(dtype())),
                      congruence(logs.mean(0).exp().diag_embed(), rotation) * scale,
                      3 * std::pow(eps(), 2.0 / 3)));
  }
  EXPECT_THAT(log.lines, ::testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Geometry, AffineInvariant, every_backend());

TEST(AffineInvariantMean, ConvergesOnWidelySpreadMatrices) {
  const Tensor set = with_spectrum((gaussian({30, 6}) * 3).exp());
  const CapturedLog log;
  EXPECT_LT(airm().log_map(set, airm().mean(set)).mean(0).norm().item<double>(), 1e-8);
  EXPECT_THAT(log.lines, ::testing::IsEmpty());
}

TEST(AffineInvariantMean, WarnsIfItDoesNotConverge) {
  const CapturedLog log;
  airm().mean(random_spd({10, 5}), {}, {.max_iterations = 2});
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("did not converge in 2 iterations")));
}

TEST(AffineInvariantMean, RefusesIndefiniteMatrices) {
  EXPECT_THAT(input_error([] { airm().mean(symmetrize(gaussian({4, 3, 3}))); }),
              HasSubstr("positive definite"));
}

}  // namespace
}  // namespace spdnn::test
