#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/runtime.h>

#include "support/support.h"

#include <ATen/Parallel.h>
#include <torch/csrc/autograd/autograd.h>

namespace spdnn::test {
namespace {

struct NamedFunction {
  std::string name;
  std::function<Tensor(const Tensor&)> matrix;
  std::function<long double(long double)> scalar;
  std::function<long double(long double)> slope;
};

std::vector<NamedFunction> eigen_functions() {
  const auto power = [](const char* name, std::function<Tensor(const Tensor&)> matrix,
                        long double p) {
    return NamedFunction{name, std::move(matrix), [p](long double v) { return std::pow(v, p); },
                         [p](long double v) { return p * std::pow(v, p - 1); }};
  };
  return {
      {"log", [](const Tensor& x) { return logm(x); }, logl, [](long double v) { return 1 / v; }},
      power("sqrt", sqrtm, 0.5),
      power("invsqrt", invsqrtm, -0.5),
      power(
          "power", [](const Tensor& x) { return powm(x, 0.25); }, 0.25),
      {"exp", expm, expl, expl}};
}

/// At a diagonal matrix the gradient for an upstream of ones is the matrix of divided differences.
Tensor exact_differences(const NamedFunction& function, const Tensor& values) {
  std::vector<double> entries;
  for (const long double a : to_doubles(values)) {
    for (const long double b : to_doubles(values)) {
      const bool near = std::abs(a - b) <= 1e-8 * std::abs(a);
      entries.push_back(
          static_cast<double>(near ? function.slope((a + b) / 2)
                                   : (function.scalar(a) - function.scalar(b)) / (a - b)));
    }
  }
  return doubles(entries).view({values.size(0), -1});
}

using EigenFunctions = EveryBackend;

TEST_P(EigenFunctions, ValuesMatchTheScalarFunctionOnAKnownSpectrum) {
  const Tensor values = gaussian({2, 3, 6}).mul(0.5).exp();
  for (const NamedFunction& function : eigen_functions()) {
    std::vector<double> mapped;
    for (const double value : to_doubles(values))
      mapped.push_back(static_cast<double>(function.scalar(value)));
    EXPECT_TRUE(close(function.matrix(with_spectrum(values).to(dtype())),
                      with_spectrum(doubles(mapped).view({2, 3, 6})), 100 * eps()))
        << function.name;
  }
  EXPECT_TRUE(close(rectify(with_spectrum(values).to(dtype()), 1),
                    with_spectrum(values.clamp_min(1)), 100 * eps()));
}

TEST_P(EigenFunctions, DividedDifferencesAreExactForCloseAndEqualEigenvalues) {
  const Tensor spectrum = doubles({1000, 1000.1, 1000, 1000 * (1 + 4 * eps()), 3, 0.01});
  for (const NamedFunction& function : eigen_functions()) {
    const Tensor values = (function.name == "exp" ? spectrum / 100 : spectrum).to(dtype());
    const Tensor grad = gradient_of(function.matrix, at::diag(values), doubles({1}));
    EXPECT_TRUE(close(grad / exact_differences(function, values), at::ones({6, 6}), 50 * eps()))
        << function.name;
  }
}

TEST_P(EigenFunctions, GradientsHoldAtAnyScale) {
  const Tensor x = random_spd({3, 5}).to(dtype());
  const Tensor upstream = gaussian({3, 5, 5});
  const auto log = [](const Tensor& m) { return logm(m); };
  for (const double scale : {1e-26, 1e-12, 1e20}) {
    EXPECT_TRUE(close(gradient_of(log, x * scale, upstream) * scale, gradient_of(log, x, upstream),
                      500 * eps()));
    EXPECT_TRUE(close(gradient_of(sqrtm, x * scale, upstream) * std::sqrt(scale),
                      gradient_of(sqrtm, x, upstream), 500 * eps()));
  }
}

TEST_P(EigenFunctions, AMatrixDoesNotDependOnItsBatch) {
  const Tensor x = random_spd({1, 5}).to(dtype());
  const Tensor batch = at::cat({x, random_spd({1, 5}, 1).to(dtype()) * 1e4, x * 1e-9, x * NAN});
  const Tensor upstream = gaussian({5, 5});
  std::vector<NamedFunction> functions = eigen_functions();
  functions.push_back({"rectify", [](const Tensor& m) { return rectify(m, 1e-4); }});
  for (const NamedFunction& function : functions) {
    EXPECT_TRUE(close(function.matrix(batch)[0], function.matrix(x)[0], 50 * eps()))
        << function.name;
    EXPECT_TRUE(close(gradient_of(function.matrix, batch, upstream)[0],
                      gradient_of(function.matrix, x, upstream)[0], 50 * eps()));
  }
}

TEST_P(EigenFunctions, GradientAtTheIdentityIsTheScalarSlope) {
  const Tensor upstream = gaussian({4, 4});
  for (const NamedFunction& function : eigen_functions()) {
    EXPECT_TRUE(close(gradient_of(function.matrix, at::eye(4, dtype()), upstream),
                      symmetrize(upstream) * static_cast<double>(function.slope(1)), 10 * eps()));
  }
}

TEST_P(EigenFunctions, ExpSurvivesWidelySpreadEigenvalues) {
  const Tensor grad = gradient_of(expm, at::diag(doubles({-900, 2})).to(dtype()), doubles({1}));
  EXPECT_NEAR(grad[0][1].item<double>(), std::exp(2) / 902, 10 * eps());
}

/// tests/python/test_derivatives.py holds these to high-precision values.
TEST_P(EigenFunctions, HaveASecondDerivativeButNoThird) {
  const auto own_log = [](const Tensor& x) { return eigen_function(x, at::log); };
  const auto derivative = [](const Tensor& y, const Tensor& x, const Tensor& direction) {
    return torch::autograd::grad({y}, {x}, {direction}, true, /*create_graph=*/true)[0];
  };
  const Tensor a = random_spd({4}).to(dtype());
  const Tensor x = (2 * identity_like(a)).requires_grad_();
  for (const Tensor& y : {logm(x), own_log(x)}) {
    // log(2I + tA) = log(2) I + tA/2 − t²A²/8 + …
    const Tensor second = derivative(derivative(y, x, a), x, a);
    EXPECT_TRUE(close(second, -a.mm(a) / 4, 100 * eps()));
    EXPECT_THAT([&] { derivative(second, x, a); },
                ::testing::ThrowsMessage<Error>(HasSubstr("no third derivative")));
  }
}

TEST_P(EigenFunctions, GiveTheirParametersTheirGradients) {
  const Tensor x = at::diag(doubles({1, 1, 4})).to(dtype());
  const Tensor p = at::scalar_tensor(2, dtype()).requires_grad_();
  const auto by_p = [&](const Tensor& y) {
    return torch::autograd::grad({y.trace()}, {p})[0].item<double>();
  };
  EXPECT_NEAR(by_p(rectify(x, p)), 2, 10 * eps());
  EXPECT_NEAR(by_p(powm(x, p)), 16 * std::log(4), 1000 * eps());
  EXPECT_NEAR(by_p(eigen_function(x, [&](const Tensor& values) { return values / p; })), -1.5,
              100 * eps());
}

TEST_P(EigenFunctions, TakesEmptyBatchesAndStridedInput) {
  EXPECT_THAT(gradient_of(sqrtm, at::empty({0, 3, 3}, dtype()), doubles({1})).sizes(),
              ElementsAre(0, 3, 3));
  const Tensor strided =
      random_spd({4, 2, 6}).to(dtype()).transpose(0, 1).slice(2, 0, 5).slice(3, 0, 5);
  EXPECT_TRUE(close(logm(strided), logm(strided.contiguous()), 10 * eps()));
}

INSTANTIATE_TEST_SUITE_P(Linalg, EigenFunctions, every_backend());

TEST(EigenFunction, GradientsMatchFiniteDifferences) {
  const Tensor repeated = with_spectrum(doubles({0.5, 2, 2, 2, 3}));
  for (const Backend backend : {Backend::kKernels, Backend::kAten}) {
    const BackendGuard guard(backend);
    for (const Tensor& x : {random_spd({2, 3, 5}), repeated}) {
      for (const NamedFunction& function : eigen_functions()) {
        EXPECT_TRUE(gradient_matches(function.matrix, x, /*symmetric=*/false)) << function.name;
      }
      for (const double floor : {1e-3, 1.0, 2.5}) {
        EXPECT_TRUE(gradient_matches([&](const Tensor& m) { return rectify(m, floor); }, x, false));
        EXPECT_TRUE(gradient_matches([&](const Tensor& m) { return logm(m, floor); }, x, false));
      }
      EXPECT_TRUE(
          gradient_matches([&](const Tensor& p) { return powm(x, p); }, doubles({0.7}), false));
      EXPECT_TRUE(gradient_matches([](const Tensor& m) { return powm(m, doubles({-1.3})); }, x));
    }
    EXPECT_TRUE(gradient_matches([](const Tensor& m) { return logm(m, 0.1); },
                                 symmetrize(gaussian({3, 5, 5}))));
    EXPECT_TRUE(gradient_matches(eigenvalues, random_spd({3, 5})));
    EXPECT_TRUE(gradient_matches(
        [](const Tensor& m) {
          const auto [values, vectors] = eigh(m);
          return vectors.square() * values.unsqueeze(-1);
        },
        random_spd({3, 5}), false));
  }
}

TEST(EigenFunction, RectifyNeedsNoDecompositionWhenNothingIsSmall) {
  const Tensor x = random_spd({8, 6});
  const int64_t before = decomposition_count();
  EXPECT_TRUE(at::equal(rectify(x, 1e-4), x));
  EXPECT_EQ(decomposition_count(), before);
}

TEST(EigenFunction, LargeMatricesAreRightOnSeveralThreads) {
  use_threads(2);
  const Tensor values = at::linspace(1, 2, 512, at::kDouble).expand({2, 512});
  const Tensor x = with_spectrum(values);
  EXPECT_TRUE(close(decompose(x).values, values, 1e-12));
  const Tensor found = at::empty({2, 512}, at::kDouble);
  at::parallel_for(0, 2, 1, [&](int64_t first, int64_t last) {
    found.slice(0, first, last).copy_(decompose(x.slice(0, first, last)).values);
  });
  EXPECT_TRUE(close(found, values, 1e-12));
}

TEST(EigenFunction, NamesWhatIsWrongWithItsInput) {
  EXPECT_THAT(input_error([] { logm(at::ones({2, 3})); }), HasSubstr("square matrices, got 2 x 3"));
  EXPECT_THAT(input_error([] { logm(at::eye(2, at::kLong)); }), HasSubstr("float32 or float64"));
}

}  // namespace
}  // namespace spdnn::test
