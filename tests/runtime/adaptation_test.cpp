#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

/// Sliding, on cue, and as a file of version 1 adapts.
class Adapting : public testing::TestWithParam<int> {
 protected:
  static Decoder open(int64_t channels = 3) {
    Program program = nearest_centre(channels, 20, true);
    if (GetParam() == 2) program.window[2].code = Code::kRecenter;
    program.window.insert(program.window.begin() + 2, {Code::kExpectScale, {0.1, 0}});
    return {write_program(program), DecoderOptions{.every = GetParam() == 1 ? 0 : 0.2}};
  }

  /// A whole signal of ten windows.
  static std::vector<Result> run(Decoder& decoder, uint64_t seed, double gain = 1) {
    std::vector<Result> results;
    for (int i = 0; GetParam() == 1 && i < 10; ++i) decoder.mark(0.2 * i, 0, keeper(results));
    decoder.push(values_of(gain * noise(3, 200, seed)), keeper(results));
    decoder.finish(keeper(results));
    EXPECT_EQ(results.size(), 10U);
    return results;
  }
};

TEST_P(Adapting, CanBeReset) {
  Decoder decoder = open();
  const auto first = run(decoder, 1);
  EXPECT_NE(run(decoder, 1), first);
  decoder.reset_adaptation();
  EXPECT_EQ(run(decoder, 1), first);
}

TEST_P(Adapting, CanBeFrozenAndThawed) {
  Decoder decoder = open();
  const auto untaught = run(decoder, 1).front();
  decoder.freeze_adaptation();
  const auto frozen = run(decoder, 1);
  EXPECT_NE(frozen.front(), untaught);
  EXPECT_EQ(run(decoder, 1), frozen);
  decoder.freeze_adaptation(false);
  EXPECT_NE(run(decoder, 1), frozen);
}

TEST_P(Adapting, GoesOnInAnotherDecoderFromWhatWasSaved) {
  Decoder first = open();
  Decoder second = open();
  run(first, 1);
  second.restore_adaptation(first.save_adaptation());
  EXPECT_EQ(run(second, 2), run(first, 2));
}

TEST_P(Adapting, KeepsItsStateIfWhatWasSavedIsDamagedOrForeign) {
  Decoder decoder = open();
  const std::string start(decoder.save_adaptation());
  run(decoder, 1);
  const std::string learned(decoder.save_adaptation());
  for (size_t i = 0; i < start.size(); ++i) {
    std::string flipped = start;
    flipped[i] = static_cast<char>(flipped[i] ^ 4);
    EXPECT_THROW(decoder.restore_adaptation(flipped), Error) << i;
    EXPECT_THROW(decoder.restore_adaptation(start.substr(0, i)), Error) << i;
  }
  Decoder same_size(write_program(nearest_centre(3, 30, true)), 1);
  EXPECT_THAT([&] { decoder.restore_adaptation(same_size.save_adaptation()); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("another model")));
  EXPECT_EQ(decoder.save_adaptation(), learned);
}

TEST_P(Adapting, LearnsNothingFromAnotherUnit) {
  Decoder decoder = open();
  const std::string start(decoder.save_adaptation());
  for (const double gain : {1e6, 1e-6}) {
    EXPECT_TRUE(run(decoder, 1, gain).back().other_unit);
    EXPECT_EQ(decoder.save_adaptation(), start);
  }
  run(decoder, 1, 10);
  EXPECT_NE(decoder.save_adaptation(), start);
}

INSTANTIATE_TEST_SUITE_P(EachWay, Adapting, testing::Range(0, 3));

}  // namespace
}  // namespace spdnn::runtime::test
