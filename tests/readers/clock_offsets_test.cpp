#include <spdnn/readers/internal/clock_offsets.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

using internal::ClockOffset;

TEST(ClockOffsets, FollowDriftAndResetsButNoWildMeasurement) {
  for (uint64_t seed = 0; seed < 400; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const auto between = [&](double low, double high) {
      return low + (high - low) * random.uniform();
    };
    const double drift = between(-2e-4, 2e-4);
    const double reset_at = between(60, 240);
    const double jump = std::array{0.0, -5000.0, 5000.0, -30.0, 30.0}[seed % 5];
    const auto own = [&](double time) {
      return 9000 + time * (1 + drift) + 0.005 * std::sin(time / 60) + (time > reset_at ? jump : 0);
    };
    std::vector<ClockOffset> offsets;
    for (int time = 0; time <= 300; time += 5)
      offsets.push_back({own(time), time - own(time) + between(-3e-4, 3e-4)});
    for (const int i : {0, static_cast<int>(between(2, 56)), 60}) {
      if (random.uniform() < 0.5 || std::abs(5 * static_cast<double>(i) - reset_at) < 5) continue;
      const double error = std::pow(10, between(-2, 6)) * (random.uniform() < 0.5 ? -1 : 1);
      offsets[i].value += error;
      // A recorder works the time out from the offset, so both may be wrong.
      if (seed % 2 == 0) offsets[i].time -= error;
    }
    for (const double step : {0.01, 3.0}) {
      std::vector<double> times(std::llround(300 / step));
      for (size_t i = 0; i < times.size(); ++i) times[i] = own(static_cast<double>(i) * step);
      internal::apply_clock_offsets(times, offsets);
      for (size_t i = 0; i < times.size(); ++i)
        ASSERT_NEAR(times[i], static_cast<double>(i) * step, 0.005);
    }
  }
}

TEST(ClockOffsets, AverageNoiseAndStateWhatIsLeftOfIt) {
  for (uint64_t seed = 0; seed < 50; ++seed) {
    Random random(seed);
    std::vector<ClockOffset> offsets;
    for (int time = 0; time <= 300; time += 5)
      offsets.push_back({1.0 * time, 7 + 0.02 * (random.uniform() - random.uniform())});
    std::vector<double> times{0, 150, 300};
    const double uncertainty = internal::apply_clock_offsets(times, offsets);
    EXPECT_LT(uncertainty, 0.015);
    for (const int i : {0, 1, 2}) EXPECT_NEAR(times[i], 7 + 150 * i, uncertainty) << seed;
  }
}

TEST(ClockOffsets, TakeAResetFromOneOffsetThatTheTimesBearOut) {
  std::vector<double> times{1000, 1009, 3, 4};
  internal::apply_clock_offsets(times, {{1000, 0}, {1005, 0}, {1010, 0}, {2, 1100}});
  EXPECT_EQ(times, (std::vector<double>{1000, 1009, 1103, 1104}));
}

}  // namespace
}  // namespace spdnn::test
