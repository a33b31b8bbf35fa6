#include <spdnn/readers/internal/sample_finder.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

using internal::fit_clock;
using internal::StreamClock;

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
      const StreamClock timing = fit_clock(times, expected, 0.02);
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
    const StreamClock timing = fit_clock(times, 0, 0.02);
    EXPECT_EQ(timing.gaps, Indices());
    EXPECT_NEAR(timing.rate, 256, 0.5);
  }
}

TEST(TimestampsOfAStall, AreNoGapOnceTheyHaveCaughtUp) {
  std::vector<double> times(5000);
  for (size_t i = 0; i < times.size(); ++i)
    times[i] = static_cast<double>(i >= 2000 && i < 2400 ? 2400 : i) / 250;
  EXPECT_EQ(fit_clock(times, 0, 0.02).gaps, Indices());
  EXPECT_NEAR(fit_clock(times, 0, 0.02).rate, 250, 1e-6);
}

enum class Noise : uint8_t { kNone, kMilliseconds, kJitter, kBursts, kChunks, kSpurts };

/// Two minutes of a stream, with each fault that a bit of `faults` asks for.
struct SimulatedStream {
  enum Fault : uint8_t {
    kLosses = 1,
    kDrift = 2,
    kPauses = 4,
    kReset = 8,
    kStalls = 16,
    kAll = 31
  };

  SimulatedStream(Noise noise, int faults, uint64_t seed) : random(seed) {
    rate = std::array{128, 250, 500, 1000}[seed % 4];
    const int64_t packet = noise < Noise::kBursts ? 1 : noise == Noise::kSpurts ? 120 : 12;
    const double drift = (faults & kDrift) != 0 ? between(-3e-3, 3e-3) : 0;
    const double wander = (faults & kDrift) != 0 ? between(0, 0.02) : 0;
    const double loss = (faults & kLosses) != 0 ? between(0.002, 0.05) : 0;
    const double lossy_until = between(30, 200);
    size = between(0.001, 0.01);
    double next_pause = (faults & kPauses) != 0 ? between(15, 25) : HUGE_VAL;
    double next_reset = (faults & kReset) != 0 ? between(50, 70) : HUGE_VAL;
    double next_stall = (faults & kStalls) != 0 ? between(5, 10) : HUGE_VAL;
    double origin = 1000;
    double busy_until = 0;
    for (int64_t sample = 0; static_cast<double>(sample) < 120 * rate; sample += packet) {
      const auto taken = [&](int64_t i) {
        const double seconds = static_cast<double>(sample + i) / rate;
        return seconds * (1 + drift) + wander * std::sin(seconds / 20);
      };
      if (taken(0) < lossy_until && random.uniform() < loss) continue;
      const bool pauses = taken(0) > next_pause;
      const bool resets = taken(0) > next_reset;
      if (taken(0) > busy_until + 3 && (pauses || resets)) {
        breaks.push_back(std::ssize(stamps));
        origin += pauses ? between(2, 60) : -between(10, 900);
        (pauses ? next_pause : next_reset) += pauses ? between(55, 70) : HUGE_VAL;
        next_stall += 3;
      }
      if (taken(0) > next_stall && taken(0) < 115) {
        busy_until = taken(packet) + between(0.1, 1);
        next_stall += between(15, 40);
      }
      const double stall = std::max(busy_until - taken(packet - 1), 0.0);
      const double delay = -size * std::log(1 - random.uniform());
      for (int64_t i = 0; i < packet; ++i) {
        truth.push_back(origin + taken(i));
        stamps.push_back(origin + stall + stamp(noise, taken(i), taken(packet - 1), delay, i));
      }
    }
  }

  double between(double low, double high) { return low + (high - low) * random.uniform(); }

  double stamp(Noise noise, double taken, double arrived, double delay, int64_t i) {
    if (noise == Noise::kMilliseconds) return std::round(1e3 * taken) / 1e3;
    if (noise == Noise::kJitter) return taken + size * (between(-1, 1) + between(-1, 1));
    if (noise == Noise::kBursts) return arrived + delay;
    if (noise == Noise::kChunks) return taken + delay;
    // A program hands on 120 samples in chunks of 10, too fast, and then waits.
    const int64_t chunk = i / 10;
    if (noise == Noise::kSpurts)
      return taken + 1.5 / rate * (5.5 - static_cast<double>(chunk)) + delay / 4;
    return taken;
  }

  /// How far apart nearly all the stamps' errors lie, in seconds.
  double spread(Noise noise) const {
    return std::array{
        0.0, 1e-3, 4 * size, 5 * size, 5 * size, 17 / rate + size}[static_cast<int>(noise)];
  }

  Random random;
  double rate;
  double size;  ///< Of the noise.
  std::vector<double> stamps;
  std::vector<double> truth;
  Indices breaks;
};

class StreamClocks : public testing::TestWithParam<Noise> {};

TEST_P(StreamClocks, PutEachCueOnItsSampleOrWithinTheStatedUncertainty) {
  for (uint64_t seed = 0; seed < 64; ++seed) {
    const int faults = static_cast<int>(seed + seed / 32) & SimulatedStream::kAll;
    SCOPED_TRACE(text("seed ", seed, ", faults ", faults));
    SimulatedStream stream(GetParam(), faults, seed * 5 / 4);
    const StreamClock clock = fit_clock(stream.stamps, stream.rate, 0.02);
    Indices cues;
    for (int64_t cue = 200; cue < std::ssize(stream.truth) - 200;
         cue += std::llround(stream.between(0.5, 2) * stream.rate))
      cues.push_back(cue);
    const Indices found = internal::SampleFinder(clock, 1 / stream.rate)
                              .samples_of(take(stream.truth, cues), [](int64_t) { return -1; });
    int64_t worst = 0;
    for (size_t i = 0; i < cues.size(); ++i) worst = std::max(worst, std::abs(found[i] - cues[i]));
    EXPECT_LE(worst, 1 + std::floor(clock.uncertainty * stream.rate));
    const bool loses = (faults & SimulatedStream::kLosses) != 0;
    // Nor is the uncertainty overstated. But a stall hides where its samples were lost.
    const bool stalls = (faults & SimulatedStream::kStalls) != 0;
    if (!loses || !stalls) {
      EXPECT_LE(clock.uncertainty, 4 * stream.spread(GetParam()) + (loses ? 24 : 1) / stream.rate);
      EXPECT_TRUE(GetParam() != Noise::kNone || worst <= (stalls ? 1 : 0));
    }
    if (loses) {
      EXPECT_TRUE(std::ranges::includes(clock.gaps, stream.breaks));
    } else {
      EXPECT_EQ(clock.gaps, stream.breaks);
      EXPECT_NEAR(clock.rate, stream.rate, 0.005 * stream.rate);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Stamps, StreamClocks,
                         testing::Values(Noise::kNone, Noise::kMilliseconds, Noise::kJitter,
                                         Noise::kBursts, Noise::kChunks, Noise::kSpurts));

TEST(StreamClock, AveragesJitterOfSeveralSamplesAway) {
  Random random(0);
  std::vector<double> stamps(30'000);
  for (size_t i = 0; i < stamps.size(); ++i)
    stamps[i] = (static_cast<double>(i) + 10 * (random.uniform() - 0.5)) / 250;
  stamps[7000] = 0;
  stamps[9000] = 1e6;
  const StreamClock clock = fit_clock(stamps, 250, 0.02);
  EXPECT_EQ(clock.gaps, Indices());
  for (size_t i = 0; i < stamps.size(); ++i) ASSERT_NEAR(250 * clock.times[i], i, 0.5);
}

TEST(StreamClock, TakesAStallAtTheEndForNoGap) {
  std::vector<double> stamps(5000, 22);
  for (size_t i = 0; i < 4700; ++i) stamps[i] = static_cast<double>(i) / 250;
  const StreamClock clock = fit_clock(stamps, 250, 0.02);
  EXPECT_EQ(clock.gaps, Indices());
  EXPECT_NEAR(clock.times[4900], 4900.0 / 250, 1e-6);
}

TEST(StreamClock, StatesThatALossMayLieAnywhereInItsBurst) {
  std::vector<double> stamps;
  for (int burst = 1; burst <= 100; ++burst)
    stamps.insert(stamps.end(), burst == 50 ? 100 : 120, burst * 120 / 250.0);
  EXPECT_NEAR(fit_clock(stamps, 250, 0.02).uncertainty, 20 / 250.0, 1e-3);
}

TEST(StreamClock, FollowsAShortStepBackWithoutAGap) {
  std::vector<double> stamps(20'000);
  for (size_t i = 0; i < stamps.size(); ++i)
    stamps[i] = static_cast<double>(i) / 250 - (i >= 8000 ? 0.1 : 0);
  const StreamClock clock = fit_clock(stamps, 250, 0.02);
  EXPECT_EQ(clock.gaps, Indices());
  EXPECT_NEAR(clock.uncertainty, 0.1, 1e-6);
  for (const size_t i : {0, 7999, 8030, 19'999}) EXPECT_NEAR(clock.times[i], stamps[i], 1e-6);
}

TEST(SampleFinder, TellsByTheOrderInTheFileWhichOfTwoPassesIsMeant) {
  std::vector<double> stamps(6000);
  for (size_t i = 0; i < stamps.size(); ++i)
    stamps[i] = static_cast<double>(i) / 100 - (i >= 3000 ? 10 : 0);
  const StreamClock clock = fit_clock(stamps, 100, 0.02);
  const internal::SampleFinder finder(clock, 0.01);
  const auto unknown = [](int64_t) { return -1; };
  EXPECT_EQ(finder.samples_of({5, 28, 22, 45}, unknown), (Indices{500, 2800, 3200, 5500}));
  EXPECT_EQ(finder.samples_of({5, 25, 60}, unknown),
            (Indices{500, finder.kAmbiguous, finder.kNoSample}));
  EXPECT_EQ(finder.samples_of({25}, [](int64_t) { return 3540; }), Indices{3500});
}

}  // namespace
}  // namespace spdnn::test
