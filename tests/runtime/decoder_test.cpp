#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

TEST(Decoder, ChunksOfAnySizeGiveTheSameBits) {
  const Program program = every_operation(4, 30);
  const Matrix signal = noise(4, 300, 1);
  const auto whole = decode(program, signal, 0.07);
  ASSERT_EQ(whole.size(), 39U);
  for (const Result& result : whole) ASSERT_EQ(result.scores.size(), 3U);
  for (const size_t chunk : {1, 3, 4, 5, 28, 121, 1199})
    EXPECT_EQ(decode(program, signal, 0.07, chunk), whole) << chunk;
}

TEST(Decoder, WindowsFollowTheNearestSampleToEachEvent) {
  Matrix ramp(1, 200);
  std::iota(ramp.data(), ramp.data() + ramp.size(), 0);
  for (const int64_t start : {-47, -3, 0, 12}) {
    for (const double every : {0.01, 0.0333, 0.5}) {
      Program program = program_of(1, 8, 8, {{Code::kFlatten}});
      program.start = start;
      const auto results = decode(program, ramp, every);
      size_t count = 0;
      for (int event = 0; event < 300; ++event) {
        const int64_t first = std::llrint(event * every * 100) + start;
        if (first < 0 || first + 8 > 200) continue;
        EXPECT_NEAR(results.at(count).onset, event * every, 1e-9);
        EXPECT_TRUE(holds(results.at(count++), ramp.middleCols(first, 8), 0));
      }
      EXPECT_EQ(results.size(), count);
    }
  }
}

TEST(Decoder, AveragesItsMembersAndPredictsTheHighestScore) {
  Program program = program_of(1, 3, 3, {{Code::kFlatten}});
  program.members.push_back(
      {with_arrays(Code::kLinear, {Matrix::Zero(3, 3), Matrix{{0, 5, 0}}.transpose()})});
  const Result result = decode(program, Matrix{{1, 2, 3}}, 1).at(0);
  EXPECT_TRUE(holds(result, Matrix{{0.5, 3.5, 1.5}}));
  EXPECT_EQ(result.predicted, 1);
}

TEST(Decoder, RegressionHasOneNumberAndNoClass) {
  const Result result =
      decode(program_of(1, 2, 0, {{Code::kCovariance, {0}}}), Matrix{{1, 3}}, 1).at(0);
  EXPECT_TRUE(holds(result, Matrix::Constant(1, 1, 5)));
  EXPECT_EQ(result.predicted, -1);
}

TEST(Decoder, RefusesAnImpossibleInterval) {
  const std::string bytes = write_program(nearest_centre(2, 10, false));
  for (const double every : {0.0, -1.0, 0.009, 2e6, double{NAN}, double{INFINITY}})
    EXPECT_THROW(Decoder(bytes, every), Error) << every;
}

}  // namespace
}  // namespace spdnn::runtime::test
