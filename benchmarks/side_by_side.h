#pragma once

#include <spdnn/common/progress.h>
#include <spdnn/linalg/tensor.h>

#include <benchmark/benchmark.h>

namespace spdnn {

/// Medians: the seconds of each, and the second's over the first's.
struct Timing {
  double first;
  double second;
  double ratio;
};

/// The two take turns in every iteration, so that noise on the machine affects both.
inline Timing side_by_side(benchmark::State& state, const std::function<void()>& first,
                           const std::function<void()>& second) {
  std::vector<double> seconds;
  while (state.KeepRunning()) {
    for (const auto* work : {&first, &second}) {
      const Stopwatch clock;
      (*work)();
      seconds.push_back(clock.seconds());
    }
  }
  const auto turns = at::tensor(seconds, at::kDouble).view({-1, 2}).unbind(1);
  const auto median = [](const Tensor& values) { return values.median().item<double>(); };
  return {median(turns[0]), median(turns[1]), median(turns[1] / turns[0])};
}

}  // namespace spdnn
