#include "runtime/programs.h"
#include "support/structured_matrices.h"

#include <Eigen/Eigenvalues>
#include <numbers>

namespace spdnn::runtime::test {
namespace {

Matrix spectral(const Matrix& x, const std::function<double(double)>& function) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(x);
  Matrix scaled = solver.eigenvectors();
  for (int64_t j = 0; j < x.cols(); ++j) scaled.col(j) *= function(solver.eigenvalues()(j));
  return scaled * solver.eigenvectors().transpose();
}

Matrix log_of(const Matrix& x) {
  return spectral(x, [](double value) { return std::log(value); });
}

Matrix exp_of(const Matrix& x) {
  return spectral(x, [](double value) { return std::exp(value); });
}

Matrix power_of(const Matrix& x, double exponent) {
  return spectral(x, [=](double value) { return std::pow(value, exponent); });
}

TEST(MatrixStages, FunctionsMatchEigensSolverAtAnyScale) {
  for (const int64_t n : {1, 2, 3, 4, 7, 22, 65}) {
    for (const double scale : {1e-26, 1.0, 1e9}) {
      SCOPED_TRACE(testing::Message() << n << " rows, scale " << scale);
      const Matrix x = scale * spd(n, n);
      const double mean = x.diagonal().mean();
      const Matrix raised = spectral(x, [&](double value) { return std::max(value, mean); });
      EXPECT_TRUE(gives({{Code::kLog, {0}}}, x, log_of(x)));
      EXPECT_TRUE(gives({{Code::kLog, {mean}}}, x, log_of(raised)));
      EXPECT_TRUE(gives({{Code::kExp}}, log_of(x), x));
      EXPECT_TRUE(gives({{Code::kFloor, {mean, 0}}}, x, raised));
      EXPECT_TRUE(gives({{Code::kFloor, {1, 1}}}, x, raised));
      EXPECT_TRUE(gives({{Code::kFloor, {1e-6, 1}}}, x, x, 0));
      const Operation power{Code::kPower, {}, {{{2, 1, 1}, {0.5, 0.51}}}};
      EXPECT_TRUE(
          gives({once_and_twice(), power}, x, stacked(power_of(x, 0.5), power_of(2 * x, 0.51))));
    }
  }
}

TEST(MatrixStages, TakeRepeatedAndZeroEigenvalues) {
  const Matrix identity = Matrix::Identity(4, 4);
  const Matrix projector = Matrix::Constant(4, 4, 0.25);
  EXPECT_TRUE(gives({{Code::kExp}}, Matrix::Zero(4, 4), identity));
  EXPECT_TRUE(gives({{Code::kLog, {0}}}, 3 * identity, std::log(3) * identity));
  EXPECT_TRUE(gives({{Code::kFloor, {0.1, 0}}}, projector, 0.9 * projector + 0.1 * identity));
}

// Functions take the solver's rotations, and distances its root-free form.
TEST(MatrixStages, SolveStructuredMatrices) {
  using namespace spdnn::test;
  for (int kind = 0; kind < kStructures; ++kind) {
    for (const int64_t n : kStructuredSizes) {
      const Matrix identity = Matrix::Identity(n, n);
      std::mt19937_64 random(100 * n + kind);
      for (int64_t left = structured_count(n > 12 ? 5 : 50); left > 0; --left) {
        Matrix x = Matrix::Zero(n, n);
        draw_structured(Structure(kind), n, random, x.data());
        x += (1 + x.cwiseAbs().rowwise().sum().maxCoeff()) * identity;
        const Matrix logarithm = log_of(x);
        ASSERT_TRUE(gives({{Code::kLog, {0}}}, x, logarithm)) << x;
        ASSERT_TRUE(gives({with_arrays(Code::kDistance, {identity})}, x,
                          Matrix::Constant(1, 1, -logarithm.squaredNorm())))
            << x;
      }
    }
  }
}

TEST(MatrixStages, AffineMapsFollowTheirFormulas) {
  for (const int64_t n : {1, 6, 30}) {
    const Matrix x = spd(n, 1);
    const Matrix a = spd(n, 2);
    const Matrix w = noise(n, n / 2 + 1, 3);
    const Matrix v = noise(n, n / 2 + 1, 4);
    EXPECT_TRUE(gives({once_and_twice(), {Code::kCongruence, {}, {array_of({w, v})}}}, x,
                      stacked(w.transpose() * x * w, 2 * v.transpose() * x * v)));
    EXPECT_TRUE(gives({with_arrays(Code::kOffset, {a})}, x, x + a));
    EXPECT_TRUE(gives({with_arrays(Code::kMask, {a})}, x, x.cwiseProduct(a)));
    EXPECT_TRUE(gives({{Code::kShrink, {0.25}}}, x,
                      0.75 * x + 0.25 * x.diagonal().mean() * Matrix::Identity(n, n)));
  }
}

TEST(MatrixStages, ProductsHoldAtEverySizeAroundATile) {
  for (int64_t n = 1; n <= 18; ++n) {
    for (int64_t m = 1; m <= 10; ++m) {
      const Matrix x = spd(n, m);
      const Matrix w = noise(n, m, n);
      EXPECT_TRUE(gives({with_arrays(Code::kCongruence, {w})}, x, w.transpose() * x * w))
          << n << " by " << m;
      EXPECT_TRUE(gives({{Code::kCovariance, {0}}}, w, w * w.transpose() / static_cast<double>(m)))
          << n << " by " << m;
    }
  }
}

TEST(MatrixStages, VectorsHoldTheUpperTriangleByRows) {
  constexpr double kRoot = std::numbers::sqrt2;
  const Matrix x{{1, 2, 3}, {2, 4, 5}, {3, 5, 6}};
  const Matrix entries{{1, 2 * kRoot, 3 * kRoot, 4, 5 * kRoot, 6}};
  EXPECT_TRUE(gives({once_and_twice(), {Code::kVectorize}}, x, stacked(entries, 2 * entries)));
  EXPECT_TRUE(gives({once_and_twice(), {Code::kVectorize}, {Code::kUnvectorize, {2, 3}}}, x,
                    stacked(x, 2 * x)));
  EXPECT_TRUE(gives({{Code::kLogDiagonal}}, x, Matrix{{0, std::log(4), std::log(6)}}));
}

TEST(MatrixStages, SquaredDistancesAddOverBands) {
  for (const int64_t n : {1, 2, 9}) {
    const Matrix x = spd(n, 1);
    Operation distance{Code::kDistance};
    Matrix expected(3, 1);
    for (int64_t k = 0; k < 3; ++k) {
      const Matrix a = power_of(spd(n, 10 + k), -0.5);
      const Matrix b = power_of(spd(n, 20 + k), -0.5);
      distance.arrays.push_back(array_of({a, b}));
      expected(k) = -log_of(a * x * a).squaredNorm() - log_of(2 * b * x * b).squaredNorm();
    }
    EXPECT_TRUE(gives({once_and_twice(), distance}, x, expected));
  }
}

TEST(MatrixStages, RecentringWhitensByTheRunningLogMeanOfEarlierWindows) {
  const Matrix signal = spd(3, 1) * noise(3, 400, 2);
  const auto results =
      decode(program_of(3, 20, 9,
                        {{Code::kCovariance, {0}}, {Code::kRecenter, {4, 0.1}}, {Code::kFlatten}}),
             signal, 0.2);
  Matrix mean = Matrix::Zero(3, 3);
  for (int64_t k = 0; k < 20; ++k) {
    const Matrix x = signal.middleCols(20 * k, 20);
    const Matrix covariance = x * x.transpose() / 20;
    const Matrix whitener = exp_of(mean / -2);
    EXPECT_TRUE(holds(results.at(k), whitener * covariance * whitener)) << k;
    mean += (log_of(covariance) - mean) / std::min(static_cast<double>(k) + 5, 10.0);
  }
}

TEST(MatrixStages, RecentringInTimeLearnsFromConsecutiveWindowsHoweverOftenItDecides) {
  const Matrix signal = spd(3, 1) * noise(3, 400, 2);
  const auto covariance_at = [&](int64_t first) -> Matrix {
    return signal.middleCols(first, 20) * signal.middleCols(first, 20).transpose() / 20;
  };
  const Program program = program_of(
      3, 20, 9, {{Code::kCovariance, {0}}, {Code::kRecenterInTime, {4, 0.1}}, {Code::kFlatten}});
  for (const int64_t hop : {3, 20, 70}) {
    const auto results = decode(program, signal, static_cast<double>(hop) / 100);
    Matrix mean = Matrix::Zero(3, 3);
    for (int64_t k = 0, learned = 0; k * hop <= 380; ++k) {
      for (; 20 * learned < k * hop; ++learned)
        mean += (log_of(covariance_at(20 * learned)) - mean) /
                std::min(static_cast<double>(learned) + 5, 10.0);
      const Matrix whitener = exp_of(mean / -2);
      EXPECT_TRUE(holds(results.at(k), whitener * covariance_at(k * hop) * whitener))
          << hop << ", " << k;
    }
  }
}

}  // namespace
}  // namespace spdnn::runtime::test
