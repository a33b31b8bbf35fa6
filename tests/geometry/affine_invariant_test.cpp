#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/distance_hessian.h>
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

TEST_P(AffineInvariant, HessianIsTheDerivativeOfTheGradient) {
  // Two bands, a repeated eigenvalue, and a size that fills no vector.
  const Tensor spectrum = (gaussian({3, 2, 19}) * 2).exp();
  spectrum.select(-1, 0).copy_(spectrum.select(-1, 1));
  const Tensor set = with_spectrum(spectrum);
  const Tensor direction = symmetrize(gaussian({2, 19, 19}));
  const auto gradient_at = [&](double t) {
    return -logm(congruence(set, expm(direction * (-t / 2))));
  };
  EXPECT_TRUE(close(distance_hessian(decompose(logm(set).to(dtype())), direction),
                    (gradient_at(1e-4) - gradient_at(-1e-4)) / 2e-4, 1e-5));
}

INSTANTIATE_TEST_SUITE_P(Geometry, AffineInvariant, every_backend());

TEST(AffineInvariantMean, ConvergesOnWidelySpreadMatrices) {
  const CapturedLog log;
  for (const int64_t count : {1, 2, 3, 5, 30}) {
    for (const int64_t n : {1, 2, 3, 6}) {
      const Tensor set = with_spectrum((gaussian({count, n}) * 3).exp());
      EXPECT_LT(airm().log_map(set, airm().mean(set)).mean(0).norm().item<double>(), 1e-8)
          << count << " matrices of size " << n;
    }
  }
  EXPECT_THAT(log.lines, ::testing::IsEmpty());
}

TEST(AffineInvariantMean, IsTheSameWithAGradientAndCostsLessWithout) {
  const Tensor set = with_spectrum(gaussian({200, 2, 12}).exp());
  const Tensor weights = gaussian({200}).exp();
  const int64_t before = decomposition_count();
  const Tensor mean = airm().mean(set, weights);
  EXPECT_LT(decomposition_count() - before, 4 * 400);
  EXPECT_TRUE(close(mean, airm().mean(set.clone().requires_grad_(), weights).detach(), 1e-10));
}

TEST(AffineInvariantMean, WarnsIfItDoesNotConverge) {
  const CapturedLog log;
  airm().mean(random_spd({10, 5}), {}, {.max_iterations = 2, .tolerance = 1e-100});
  EXPECT_THAT(log.lines, ElementsAre(HasSubstr("did not converge in 2 iterations")));
}

TEST(AffineInvariantMean, RefusesIndefiniteMatrices) {
  EXPECT_THAT(input_error([] { airm().mean(symmetrize(gaussian({4, 3, 3}))); }),
              HasSubstr("positive definite"));
}

}  // namespace
}  // namespace spdnn::test
