#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

/// yₜ = b₀xₜ + b₁xₜ₋₁ + b₂xₜ₋₂ − a₁yₜ₋₁ − a₂yₜ₋₂, as if the first sample had always been there.
Matrix difference_equation(const Matrix& x, const Matrix& c) {
  Matrix in(x.rows(), x.cols() + 2);
  in << x.col(0), x.col(0), x;
  Matrix out = in * (c(0) + c(1) + c(2)) / (1 + c(3) + c(4));
  for (int64_t t = 2; t < in.cols(); ++t) {
    for (int64_t i = 0; i < in.rows(); ++i) {
      out(i, t) = c(0) * in(i, t) + c(1) * in(i, t - 1) + c(2) * in(i, t - 2) -
                  c(3) * out(i, t - 1) - c(4) * out(i, t - 2);
    }
  }
  return out.rightCols(x.cols());
}

TEST(SignalStages, FiltersFollowTheirDifferenceEquation) {
  for (uint64_t seed = 0; seed < 10; ++seed) {
    const Matrix x = noise(3, 40, seed);
    const std::vector<Matrix> bands{0.45 * noise(2, 5, seed + 10), 0.45 * noise(2, 5, seed + 20)};
    const auto cascade = [&](const Matrix& sections) {
      return difference_equation(difference_equation(x, sections.row(0)), sections.row(1));
    };
    const Matrix expected = stacked(cascade(bands[0]), cascade(bands[1]));
    const Operation filter{Code::kFilter, {}, {array_of(bands)}};
    EXPECT_TRUE(gives({filter}, x, expected));

    // On the stream, the state carries over from one window to the next.
    Program program = program_of(3, 10, 60, {{Code::kFlatten}});
    program.stream = {filter};
    EXPECT_TRUE(holds(decode(program, x, 0.07).at(4), expected.middleCols(28, 10)));
  }
}

TEST(SignalStages, AFilterOnAWindowForgetsTheLastOne) {
  const Program program = program_of(2, 10, 40, {two_filters(), {Code::kFlatten}});
  const Matrix x = noise(2, 20, 1);
  EXPECT_EQ(decode(program, x, 0.1).at(1).scores,
            decode(program, x.rightCols(10), 0.1).at(0).scores);
}

TEST(SignalStages, TheReferenceLeavesOutMissingChannels) {
  Matrix x = noise(4, 6, 1);
  const Matrix mean = (x.row(0) + x.row(1)) / 2;
  x.row(3).setConstant(NAN);
  Program program = program_of(4, 6, 12, {{Code::kFlatten}});
  program.watched = {0, 2};
  program.stream = {{Code::kReference, {0, 1, 3}}, {Code::kPick, {2, 0}}};
  EXPECT_TRUE(holds(decode(program, x, 1).at(0), stacked(x.row(2) - mean, x.row(0) - mean)));
}

TEST(SignalStages, MixesEachBandAcrossTiles) {
  for (const int64_t n : {1, 5, 260}) {
    const Matrix x = noise(n, n + 3, 1);
    const Matrix a = noise(n + 1, n, 2);
    const Matrix b = noise(n + 1, n, 3);
    EXPECT_TRUE(gives({once_and_twice(), {Code::kMix, {}, {array_of({a, b})}}}, x,
                      stacked(a * x, 2 * b * x)));
  }
}

TEST(SignalStages, RearrangeRows) {
  const Matrix x = noise(3, 9, 1);
  const Matrix above = noise(2, 9, 2);
  EXPECT_TRUE(gives({{Code::kCenter}}, x, x - x * Matrix::Constant(9, 9, 1.0 / 9)));
  EXPECT_TRUE(gives({{Code::kDelay, {2, 3}}}, x, stacked(x.leftCols(6), x.rightCols(6))));
  EXPECT_TRUE(gives({once_and_twice(), with_arrays(Code::kPrepend, {above})}, x,
                    stacked(stacked(above, x), stacked(above, 2 * x))));
  const Matrix both = stacked(x, 2 * x);
  EXPECT_TRUE(gives({once_and_twice(), {Code::kStack}, {Code::kCovariance, {0}}}, x,
                    both * both.transpose() / 9));
}

TEST(SignalStages, ConvolvesEachRowWithItsOwnKernels) {
  const Matrix x = noise(2, 9, 1);
  const Matrix kernels = noise(6, 4, 2);
  Matrix expected(6, 6);
  for (int64_t i = 0; i < 6; ++i) {
    for (int64_t t = 0; t < 6; ++t) expected(i, t) = kernels.row(i).dot(x.row(i / 3).segment(t, 4));
  }
  EXPECT_TRUE(gives({with_arrays(Code::kConvolve, {kernels})}, x, expected));
}

TEST(SignalStages, CovariancesFollowTheirDefinitions) {
  for (const int64_t count : {20, 128, 129, 300}) {
    const Matrix x = spd(5, count) * noise(5, count, 1);
    const auto samples = static_cast<double>(count);
    const Matrix s = x * x.transpose() / samples;
    const Matrix target = s.trace() / 5 * Matrix::Identity(5, 5);
    const double distance = (s - target).squaredNorm();
    double spread = 0;
    for (int64_t t = 0; t < count; ++t)
      spread += (x.col(t) * x.col(t).transpose() - s).squaredNorm();
    const std::array amounts{
        0.0, spread / (samples * samples * distance),
        (s.squaredNorm() + s.trace() * s.trace()) / ((samples + 1) * distance)};
    for (const int rule : {0, 1, 2}) {
      ASSERT_LT(amounts[rule], 1);
      const Matrix expected = s + amounts[rule] * (target - s);
      const Operation covariance{Code::kCovariance, {static_cast<double>(rule)}};
      EXPECT_TRUE(gives({covariance}, x, expected));
      EXPECT_TRUE(gives({covariance}, 1e-15 * x, 1e-30 * expected));
    }
  }
}

TEST(SignalStages, RejectsARowOutsideItsRange) {
  const Program program = program_of(1, 2, 2, {{Code::kReject, {3, 1}}, {Code::kFlatten}});
  const auto results = decode(program, Matrix{{0, 0.5, 0, 2, 0, 4}}, 0.02);
  EXPECT_TRUE(results.at(0).scores.empty());
  EXPECT_TRUE(holds(results.at(1), Matrix{{0, 2}}));
  EXPECT_TRUE(results.at(2).scores.empty());
}

TEST(SignalStages, AnotherUnitIsFlaggedButScored) {
  const Operation covariance{Code::kCovariance, {0}};
  for (const Operations& operations :
       {Operations{{Code::kExpectScale, {0.3, 1}}, covariance, {Code::kLogDiagonal}},
        Operations{covariance, {Code::kExpectScale, {0.3, 0}}, {Code::kLogDiagonal}}}) {
    for (const double unit : {1e-6, 1.0, 1e6}) {
      const Result result =
          decode(program_of(3, 50, 3, operations), unit * noise(3, 50, 1), 1).at(0);
      EXPECT_EQ(result.other_unit, unit != 1);
      EXPECT_EQ(result.scores.size(), 3U);
    }
  }
}

}  // namespace
}  // namespace spdnn::runtime::test
