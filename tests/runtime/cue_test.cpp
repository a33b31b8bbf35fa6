// Decoding at markers, the end of a signal, and resampling.
#include "runtime/programs.h"

namespace spdnn::runtime::test {
namespace {

/// Its scores are the 8 samples of a window, which begins 3 samples before its event.
Program copier() {
  Program program = program_of(1, 8, 8, {{Code::kFlatten}});
  program.start = -3;
  return program;
}

Matrix ramp_of(int64_t first, int64_t count, double step = 1) {
  Matrix ramp(1, count);
  for (int64_t t = 0; t < count; ++t) ramp(t) = step * static_cast<double>(first + t);
  return ramp;
}

TEST(OnCue, AMarkerGetsItsWindowAsSoonAsBothAreThere) {
  for (const int64_t marked_at : {0, 50, 54, 55, 56, 75}) {
    Decoder decoder(write_program(copier()), DecoderOptions{.latest = 0.2});
    std::vector<Result> results;
    for (int64_t t = 0; t < 100; ++t) {
      if (t == marked_at) decoder.mark(0.503, 7, keeper(results));
      ASSERT_EQ(results.size(), t >= std::max<int64_t>(marked_at, 55) ? 1U : 0U) << t;
      decoder.push(values_of(ramp_of(t, 1)), keeper(results));
    }
    EXPECT_TRUE(holds(results[0], ramp_of(47, 8), 0));
    EXPECT_EQ(std::pair(results[0].onset, results[0].stimulus), std::pair(0.503, int64_t{7}));
  }
}

TEST(OnCue, EveryMarkerIsAnsweredInTheOrderOfTime) {
  Decoder decoder(write_program(copier()), DecoderOptions{.latest = 0.2});
  std::vector<Result> results;
  int64_t stimulus = 0;
  for (const double onset : {0.6, 0.3, 0.3, 0.02, 0.72})
    decoder.mark(onset, stimulus++, keeper(results));
  decoder.push(values_of(ramp_of(0, 76)), keeper(results));
  decoder.mark(0.5, stimulus, keeper(results));  // One sample too late.
  decoder.finish(keeper(results));
  std::vector<std::tuple<int64_t, bool, bool>> found;
  found.reserve(results.size());
  for (const Result& own : results)
    found.emplace_back(own.stimulus, own.missed, own.scores.empty());
  EXPECT_EQ(found, (decltype(found){{3, true, true},
                                    {1, false, false},
                                    {2, false, false},
                                    {0, false, false},
                                    {5, true, true},
                                    {4, true, true}}));
}

TEST(OnCue, ALateWindowIsJudgedByItsOwnSamples) {
  Decoder decoder(write_program(copier()), DecoderOptions());
  Matrix signal = ramp_of(0, 300);
  signal(100) = signal(299) = NAN;
  std::vector<Result> results;
  decoder.push(values_of(signal), keeper(results));
  for (const double onset : {0.95, 0.96, 1.03, 1.04}) decoder.mark(onset, 0, keeper(results));
  EXPECT_TRUE(holds(results.at(0), ramp_of(92, 8), 0));
  EXPECT_TRUE(results.at(1).scores.empty() && results.at(2).scores.empty());
  EXPECT_TRUE(holds(results.at(3), ramp_of(101, 8), 0));
}

TEST(OnCue, RefusesMarkersThatItCannotServe) {
  const auto ignore = [](const Decision&) {};
  const std::string bytes = write_program(copier());
  EXPECT_THROW(Decoder(bytes, 1).mark(1, 0, ignore), Error);
  Decoder decoder(bytes, DecoderOptions());
  for (const double onset : {double{NAN}, 1.7e9})
    EXPECT_THROW(decoder.mark(onset, 0, ignore), Error);
  EXPECT_THROW(decoder.mark(1, -1, ignore), Error);
  for (size_t i = 0; i < Decoder::kMostMarkers; ++i) decoder.mark(1, 0, ignore);
  EXPECT_THROW(decoder.mark(1, 0, ignore), Error);
}

TEST(Finish, BeginsANewSignal) {
  Program program = every_operation(3, 20);
  program.members.pop_back();  // It adapts.
  Decoder decoder(write_program(program), 0.07);
  std::vector<Result> results;
  decoder.push(values_of(noise(3, 100, 2)).first(298), keeper(results));
  decoder.finish(keeper(results));
  results.clear();
  decoder.push(values_of(noise(3, 100, 1)), keeper(results));
  EXPECT_EQ(results, decode(program, noise(3, 100, 1), 0.07));
}

TEST(Resampling, InterpolatesARampAndHoldsItsLastSample) {
  Program program = program_of(1, 4, 10, {{Code::kFlatten}});
  program.stream = {interpolation(5, 2)};
  program.resampled = {250, 0, 10};
  Decoder decoder(write_program(program), 0.04);
  EXPECT_EQ(decoder.lookahead(), 0.01);
  std::vector<Result> results;
  decoder.push(values_of(ramp_of(0, 40)), keeper(results));
  ASSERT_EQ(results.size(), 9U);
  decoder.finish(keeper(results));
  ASSERT_EQ(results.size(), 10U);
  for (int64_t i = 0; i < 10; ++i)
    EXPECT_TRUE(holds(results[i], ramp_of(10 * i, 10, 0.4).cwiseMin(39))) << i;
  EXPECT_TRUE(gives({interpolation(5, 2)}, ramp_of(0, 6), ramp_of(0, 15, 0.4).cwiseMin(5)));
}

}  // namespace
}  // namespace spdnn::runtime::test
