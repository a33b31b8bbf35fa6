// Time and memory of the largest jobs: all pairs of a big set, channel selection and MUSUME, on
// simulated EEG.
#include <spdnn/reduction/musume.h>
#include <spdnn/reduction/select_channels.h>
#include <spdnn/signal/simulation.h>

#include <benchmark/benchmark.h>
#include <sys/resource.h>

namespace spdnn {
namespace {

void report_peak_memory(benchmark::State& state) {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_MB_of_process"] = static_cast<double>(usage.ru_maxrss) / 1024;
}

void fit(benchmark::State& state, Step&& step, int64_t channels, int64_t trials) {
  const Trials data = simulate(SimulationOptions()
                                   .subjects(1)
                                   .sessions(1)
                                   .classes(2)
                                   .channels(channels)
                                   .trials(trials)
                                   .samples(350));
  while (state.KeepRunning()) step.fit(data);
  report_peak_memory(state);
}

void pairwise_5000_of_22(benchmark::State& state) {
  const Tensor set = simulate(SimulationOptions().subjects(25).sessions(1).samples(64)).x;
  while (state.KeepRunning()) metric_named(kDefaultMetric).pairwise_distances(set);
  report_peak_memory(state);
}

SelectChannels down_to_ten(Criterion criterion) {
  return SelectChannels(SelectChannelsOptions(10).criterion({criterion}));
}

BENCHMARK(pairwise_5000_of_22)->Iterations(1)->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(fit, crit2_64_channels_90_trials, down_to_ten(Criterion::kMarginAndAgreement), 64,
                  90)
    ->Iterations(1)
    ->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(fit, musume_128_channels_192_trials,
                  Musume(MusumeOptions().size(16).subspaces(4).neighbors(20)), 128, 192)
    ->Iterations(1)
    ->Unit(benchmark::kSecond);
BENCHMARK_CAPTURE(fit, crit1_118_channels_280_trials, down_to_ten(Criterion::kDistanceOverVariance),
                  118, 280)
    ->Iterations(1)
    ->Unit(benchmark::kSecond);

}  // namespace
}  // namespace spdnn

BENCHMARK_MAIN();
