#include <spdnn/readers/internal/timestamps.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

using internal::timing_of;

struct Stamping {
  int64_t burst;      ///< Samples that arrive together.
  double delay;       ///< The most by which a burst is late, in seconds.
  double resolution;  ///< Of the stamps.
  int64_t lost;       ///< Samples in each of the losses.
};

class Timestamps : public testing::TestWithParam<Stamping> {};

TEST_P(Timestamps, GiveTheRateAndExactlyTheLosses) {
  const auto [burst, delay, resolution, lost] = GetParam();
  for (const double rate : {128.0, 250.0, 500.0}) {
    Random random(static_cast<uint64_t>(rate));
    std::vector<double> times;
    Indices gaps;
    int64_t sample = 0;
    for (int64_t packet = 0; std::ssize(times) < 40'000; ++packet) {
      if (packet > 0 && packet % (6000 / burst) == 0) {
        gaps.push_back(std::ssize(times));
        sample += lost;
      }
      sample += burst;
      const double arrival = 1.6e9 + static_cast<double>(sample) / rate + delay * random.uniform();
      times.insert(times.end(), burst, std::round(arrival / resolution) * resolution);
    }
    for (const double expected : {0.0, rate}) {
      const internal::Timing timing = timing_of(times, expected, 0.02);
      EXPECT_NEAR(timing.rate, rate, 2e-3 * rate);
      EXPECT_EQ(timing.gaps, gaps) << rate;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Recorders, Timestamps,
                         testing::Values(Stamping{1, 0, 1e-6, 12}, Stamping{1, 0, 1e-3, 12},
                                         Stamping{1, 1e-3, 1e-6, 24}, Stamping{12, 0.01, 1e-3, 48},
                                         Stamping{120, 0.02, 1e-6, 120},
                                         Stamping{32, 0.005, 1e-6, 30'000}));

TEST(TimestampsOfLatePackets, ShowNoLossWhereThereIsNone) {
  for (uint64_t seed = 0; seed < 20; ++seed) {
    Random random(seed);
    std::vector<double> times;
    for (int packet = 0; packet < 850; ++packet) {
      const double delay = -0.01 * std::log(1 - random.uniform());
      for (int i = 0; i < 12; ++i) times.push_back((12 * packet + i) / 256.0 + delay);
    }
    const internal::Timing timing = timing_of(times, 0, 0.02);
    EXPECT_EQ(timing.gaps, Indices());
    EXPECT_NEAR(timing.rate, 256, 0.5);
  }
}

TEST(TimestampsOfAStall, AreNoGapOnceTheyHaveCaughtUp) {
  std::vector<double> times(5000);
  for (size_t i = 0; i < times.size(); ++i)
    times[i] = static_cast<double>(i >= 2000 && i < 2400 ? 2400 : i) / 250;
  EXPECT_EQ(timing_of(times, 0, 0.02).gaps, Indices());
  EXPECT_NEAR(timing_of(times, 0, 0.02).rate, 250, 1e-6);
}

TEST(ClockSeconds, ReadsTheTimeOfDay) {
  for (const char* stamp :
       {"2020-01-31 01:02:03.5", "2020-01-31T01:02:03.5+01:00", "1:02:03,5", "62:03.5"})
    EXPECT_EQ(internal::clock_seconds(stamp), 3723.5) << stamp;
  for (const char* other : {"3723.5", "title:1", "769:770:771:772", ":"})
    EXPECT_EQ(internal::clock_seconds(other), std::nullopt) << other;
}

}  // namespace
}  // namespace spdnn::test
