#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

/// A value that replaces some samples of one channel.
struct Fault {
  double value;
  int64_t first = 510;
  int64_t samples = 1;
};

std::vector<Fault> faults() {
  return {{NAN},  {INFINITY},   {-INFINITY},  {1e308},        {-1e200},    {1e150},       {3e38},
          {1e20}, {0, 500, 50}, {0, 510, 26}, {0.7, 500, 50}, {2, 510, 5}, {NAN, 500, 50}};
}

// Windows are 50 samples long and do not overlap, so each fault lies in window 10 alone.
constexpr size_t kFaultyWindow = 10;

Matrix with_fault(Matrix signal, const Fault& fault) {
  signal.row(1).segment(fault.first, fault.samples).setConstant(fault.value);
  return signal;
}

Matrix scores_of(const Result& result) {
  return Eigen::Map<const Matrix>(result.scores.data(), std::ssize(result.scores), 1);
}

TEST(Recovery, AFaultCostsOnlyItsOwnWindow) {
  const Matrix signal = noise(3, 1000, 1);
  const Program program = nearest_centre(3, 50, false);
  const auto clean = decode(program, signal, 0.5);
  for (const Fault& fault : faults()) {
    SCOPED_TRACE(testing::Message() << fault.samples << " samples of " << fault.value);
    const auto results = decode(program, with_fault(signal, fault), 0.5);
    ASSERT_EQ(results.size(), 20U);
    for (size_t k = 0; k < results.size(); ++k) {
      EXPECT_EQ(results[k].scores.empty(), k == kFaultyWindow) << k;
      EXPECT_EQ(results[k].predicted < 0, k == kFaultyWindow) << k;
    }
    // The filters have forgotten it one window later.
    EXPECT_TRUE(holds(results[kFaultyWindow + 2], scores_of(clean[kFaultyWindow + 2])));
  }
}

TEST(Recovery, RecentringGoesOnAsIfTheWindowHadNotBeenThere) {
  const Matrix signal = noise(3, 1000, 1);
  Matrix without(3, 950);
  without << signal.leftCols(500), signal.rightCols(450);
  Program program = nearest_centre(3, 50, true);
  program.stream = {once_and_twice()};
  const auto clean = decode(program, without, 0.5);
  for (const Fault& fault : faults()) {
    SCOPED_TRACE(testing::Message() << fault.samples << " samples of " << fault.value);
    const auto results = decode(program, with_fault(signal, fault), 0.5);
    EXPECT_TRUE(results.at(kFaultyWindow).scores.empty());
    for (size_t k = kFaultyWindow; k < clean.size(); ++k) {
      ASSERT_EQ(clean[k].scores.size(), 2U);
      EXPECT_EQ(results.at(k + 1).scores, clean[k].scores) << k;
    }
  }
}

TEST(Recovery, AFilterDoesNotRingIntoTheRecentring) {
  const Matrix signal = noise(3, 1000, 1);
  const Program program = nearest_centre(3, 50, true);
  const auto missing = decode(program, with_fault(signal, {NAN}), 0.1);
  ASSERT_EQ(missing.back().scores.size(), 2U);
  for (const double value : {double{INFINITY}, 1e308, -1e150, 3e38, 1e20})
    EXPECT_TRUE(decode(program, with_fault(signal, {value}), 0.1) == missing) << value;
}

TEST(Recovery, RecentringForgetsAnArtefactThatPasses) {
  const Matrix signal = noise(3, 20000, 1);
  const Program program = nearest_centre(3, 50, true);
  const auto results = decode(program, with_fault(signal, {1e9}), 0.5);
  EXPECT_TRUE(holds(results.back(), scores_of(decode(program, signal, 0.5).back()), 1e-6));
}

TEST(Recovery, ASingularWindowDoesNotReachTheRecentring) {
  Program program = program_of(2, 2, 4, {{Code::kRecenter, {1, 0}}, {Code::kFlatten}});
  program.watched.clear();
  const auto results = decode(program, Matrix{{1, 0, 2, 1}, {0, 0, 1, 3}}, 0.02);
  EXPECT_TRUE(results.at(0).scores.empty());
  EXPECT_TRUE(holds(results.at(1), Matrix{{2, 1}, {1, 3}}));
}

TEST(Recovery, ShortRunsAndPaddingAreNoFaults) {
  for (const Fault& run : {Fault{2, 510, 4}, Fault{0, 510, 25}}) {
    const auto results =
        decode(nearest_centre(3, 50, false), with_fault(noise(3, 600, 1), run), 0.5);
    EXPECT_EQ(results.at(kFaultyWindow).scores.size(), 2U) << run.value;
  }
}

}  // namespace
}  // namespace spdnn::runtime::test
