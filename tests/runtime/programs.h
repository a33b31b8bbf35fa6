#pragma once

#include <spdnn/runtime/internal/program.h>

#include <gmock/gmock.h>

#include <Eigen/Core>
#include <numeric>
#include <random>

/// Programs built by hand, and what a decoder makes of them.
namespace spdnn::runtime::test {

using namespace internal;
using Matrix = Eigen::MatrixXd;

/// Uniform in (−1, 1).
inline Matrix noise(int64_t rows, int64_t columns, uint64_t seed) {
  std::mt19937_64 random(seed);
  Matrix x(rows, columns);
  for (int64_t i = 0; i < x.size(); ++i) x(i) = static_cast<double>(random() >> 11U) * 0x1p-52 - 1;
  return x;
}

inline Matrix spd(int64_t n, uint64_t seed) {
  const Matrix x = noise(n, 2 * n + 2, seed);
  return x * x.transpose() / static_cast<double>(n);
}

inline Array array_of(const std::vector<Matrix>& bands) {
  Array array{{std::ssize(bands), bands[0].rows(), bands[0].cols()}, {}};
  for (const Matrix& x : bands) {
    for (int64_t i = 0; i < x.size(); ++i) array.values.push_back(x(i / x.cols(), i % x.cols()));
  }
  return array;
}

/// An operation whose arrays have one band each.
inline Operation with_arrays(Code code, const std::vector<Matrix>& matrices) {
  Operation operation{code};
  for (const Matrix& x : matrices) operation.arrays.push_back(array_of({x}));
  return operation;
}

/// Two bands, from a low-pass and a band-pass filter.
inline Operation two_filters() {
  return {Code::kFilter, {}, {{{2, 1, 5}, {0.3, 0.3, 0, -0.4, 0, 0.5, 0, -0.5, -0.3, 0.2}}}};
}

/// At 100 Hz, with every channel watched.
inline Program program_of(int64_t channels, int64_t length, int64_t scores, Operations window) {
  Program program{.channels = std::vector<std::string>(channels, "channel"),
                  .classes = std::vector<std::string>(scores, "class"),
                  .sfreq = 100,
                  .length = length,
                  .watched = std::vector<int64_t>(channels),
                  .window = std::move(window),
                  .members = {{}}};
  std::iota(program.watched.begin(), program.watched.end(), 0);
  return program;
}

/// A filter bank, shrunk covariances and the distances to two centres.
inline Program nearest_centre(int64_t channels, int64_t length, bool recenters) {
  Program program = program_of(channels, length, 2, {{Code::kCenter}, {Code::kCovariance, {2}}});
  program.stream = {two_filters()};
  if (recenters) program.window.push_back({Code::kRecenterInTime, {4, 0.05}});
  const Array first = array_of({spd(channels, 1), spd(channels, 2)});
  const Array second = array_of({spd(channels, 3), spd(channels, 4)});
  program.window.push_back({Code::kDistance, {}, {first, second}});
  return program;
}

/// Uses each operation at least once. It needs `n` > 1 channels and `length` > 3.
inline Program every_operation(int64_t n, int64_t length) {
  const int64_t kept = length - 2;
  const int64_t rows = 2 * n + 1;
  const Matrix identity = Matrix::Identity(n, n);
  Program program = program_of(n, length, 3,
                               {{Code::kReject, {1e3, 0}},
                                {Code::kExpectScale, {1, 1}},
                                {Code::kFilter, {}, {{{1, 1, 5}, {1, 0.1, 0, 0.1, 0}}}},
                                with_arrays(Code::kMix, {spd(n, 1)}),
                                {Code::kCenter},
                                {Code::kDelay, {2, 1}},
                                with_arrays(Code::kConvolve, {noise(2 * n, 2, 2)}),
                                with_arrays(Code::kPrepend, {noise(1, kept, 3)})});
  Operation pick{Code::kPick};
  for (int64_t row = n; row-- > 0;) pick.numbers.push_back(static_cast<double>(row));
  program.stream = {pick, {Code::kReference, {0, 1}}, two_filters()};
  const auto linear = [](int64_t outputs, int64_t inputs) {
    return with_arrays(Code::kLinear, {noise(outputs, inputs, 4), noise(outputs, 1, 5)});
  };
  const Operation reduce = with_arrays(Code::kCongruence, {noise(rows, n, 6)});
  program.members = {
      {{Code::kStack}, {Code::kFlatten}, linear(3, 2 * rows * kept), {Code::kVotes, {3}}},
      {{Code::kCovariance, {0}}, {Code::kLogDiagonal}, linear(3, 2 * rows)},
      {{Code::kCovariance, {2}},
       reduce,
       {Code::kDistance, {}, std::vector(3, array_of({identity, identity}))},
       {Code::kSoftmax}},
      {{Code::kCovariance, {1}},
       reduce,
       {Code::kExpectScale, {1, 0}},
       with_arrays(Code::kOffset, {identity}),
       with_arrays(Code::kMask, {Matrix::Ones(n, n) + identity}),
       {Code::kShrink, {0.1}},
       {Code::kFloor, {1e-9, 0}},
       {Code::kFloor, {1, 1}},
       {Code::kRecenter, {4, 0.05}},
       with_arrays(Code::kPower, {Matrix::Constant(1, 1, 0.5)}),
       {Code::kLog, {1e-9}},
       {Code::kVectorize},
       {Code::kUnvectorize, {2, static_cast<double>(n)}},
       {Code::kExp},
       {Code::kLogDiagonal},
       linear(3, 2 * n)}};
  return program;
}

/// A decision that owns its scores.
struct Result {
  double onset;
  std::vector<double> scores;
  int64_t predicted;
  bool other_unit;
  int64_t stimulus = -1;
  bool missed = false;
  int64_t command = -1;

  bool operator==(const Result&) const = default;
};

/// A handler that adds each decision to `results`.
inline auto keeper(std::vector<Result>& results) {
  return [&results](const Decision& decision) {
    results.push_back({decision.onset,
                       {decision.scores.begin(), decision.scores.end()},
                       decision.predicted,
                       decision.other_unit,
                       decision.stimulus,
                       decision.missed,
                       decision.command});
  };
}

inline std::span<const double> values_of(const Matrix& signal) {
  return {signal.data(), static_cast<size_t>(signal.size())};
}

/// Linear interpolation to `up` / `down` times the rate, if `up` is the larger.
inline Operation interpolation(int64_t up, int64_t down) {
  const int64_t half = std::max(up, down);
  Array taps{{1, 1, 2 * half + 1}, {}};
  for (int64_t i = -half; i <= half; ++i)
    taps.values.push_back(1 - static_cast<double>(std::abs(i)) / static_cast<double>(half));
  return {Code::kResample, {static_cast<double>(up), static_cast<double>(down)}, {taps}};
}

/// Pushes channels × samples, in chunks of so many values.
inline std::vector<Result> decode(const Program& program, const Matrix& signal, double every,
                                  size_t chunk = SIZE_MAX) {
  Decoder decoder(write_program(program), every);
  std::vector<Result> results;
  for (std::span rest(signal.data(), signal.size()); !rest.empty();) {
    const size_t count = std::min(chunk, rest.size());
    decoder.push(rest.first(count), keeper(results));
    rest = rest.subspan(count);
  }
  return results;
}

/// Whether the scores are the rows of `expected`, relative to its size.
inline testing::AssertionResult holds(const Result& result, const Matrix& expected,
                                      double tolerance = 1e-12) {
  const std::vector<double> values = array_of({expected}).values;
  if (result.scores.size() != values.size()) return testing::AssertionFailure() << "no decision";
  const double allowed = tolerance * expected.norm();
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::abs(result.scores[i] - values[i]) <= allowed) continue;
    return testing::AssertionFailure()
           << "value " << i << " is " << result.scores[i] << ", not " << values[i];
  }
  return testing::AssertionSuccess();
}

/// Whether the operations turn the window `x` into `expected`, whose bands lie below each other.
inline testing::AssertionResult gives(Operations operations, const Matrix& x,
                                      const Matrix& expected, double tolerance = 1e-12) {
  operations.push_back({Code::kFlatten});
  Program program = program_of(x.rows(), x.cols(), expected.size(), std::move(operations));
  program.watched.clear();
  return holds(decode(program, x, 1).at(0), expected, tolerance);
}

inline Matrix stacked(const Matrix& above, const Matrix& below) {
  Matrix both(above.rows() + below.rows(), above.cols());
  both << above, below;
  return both;
}

/// Makes two bands: the input, and twice the input.
inline Operation once_and_twice() {
  return {Code::kFilter, {}, {{{2, 1, 5}, {1, 0, 0, 0, 0, 2, 0, 0, 0, 0}}}};
}

}  // namespace spdnn::runtime::test
