#include <spdnn/signal/simulation.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

TEST(Simulation, IsSeededBalancedBandLimitedAndMarked) {
  const auto options = SimulationOptions().subjects(2).trials(40).signals(true).noise(0);
  const Trials trials = simulate(options);
  EXPECT_TRUE(trials.simulated);
  EXPECT_THAT(trials.x.sizes(), ElementsAre(160, 22, 256));
  EXPECT_EQ(std::ranges::count(trials.labels, "feet"), 40);
  EXPECT_TRUE(at::equal(trials.x, simulate(options).x));
  EXPECT_FALSE(at::equal(trials.x, simulate(SimulationOptions(options).seed(1)).x));
  const Tensor power = at::fft_rfft(trials.x).abs().square().mean({0, 1});  // Bins of 0.5 Hz.
  EXPECT_LT((power.slice(0, 90).sum() / power.sum()).item<double>(), 1e-6);
}

}  // namespace
}  // namespace spdnn::test
