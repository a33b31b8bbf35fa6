#include <spdnn/common/error.h>
#include <spdnn/common/event.h>
#include <spdnn/readers/internal/sample_finder.h>

#include <algorithm>
#include <cmath>

namespace spdnn::internal {

SampleFinder::SampleFinder(const StreamClock& clock, double period)
    : clock_(clock), runs_(stretches(clock.restarts, std::ssize(clock.times))), period_(period) {}

Indices SampleFinder::runs_at(double time) const {
  Indices found;
  for (int64_t run = 0; run < std::ssize(runs_); ++run) {
    const auto [first, end] = runs_[run];
    if (time >= clock_.times[first] - period_ && time <= clock_.times[end - 1] + period_)
      found.push_back(run);
  }
  return found;
}

int64_t SampleFinder::nearest(int64_t run, double time) const {
  const auto [first, end] = runs_[run];
  const std::vector<double>& times = clock_.times;
  const int64_t next =
      std::lower_bound(times.begin() + first, times.begin() + end - 1, time) - times.begin();
  if (next == first) return first;
  const int64_t sample = time - times[next - 1] < times[next] - time ? next - 1 : next;
  const bool in_gap = std::ranges::binary_search(clock_.gaps, next);
  return in_gap && std::abs(times[sample] - time) > std::max(period_, clock_.uncertainty)
             ? kNoSample
             : sample;
}

Indices SampleFinder::runs_in_order(const std::vector<double>& times, int direction) const {
  constexpr double kDisorder = 0.25;  // Seconds, by which a program may send its markers late.
  const int64_t count = std::ssize(times);
  Indices runs(count, -1);
  int64_t run = direction > 0 ? 0 : std::ssize(runs_) - 1;
  double last = -direction * HUGE_VAL;
  for (int64_t i = direction > 0 ? 0 : count - 1; i >= 0 && i < count; i += direction) {
    Indices possible = runs_at(times[i]);
    if (direction < 0) std::ranges::reverse(possible);
    const bool steps_back = direction * (times[i] - last) < -kDisorder;
    const auto found = std::ranges::find_if(
        possible, [&](int64_t other) { return direction * (other - run) >= (steps_back ? 1 : 0); });
    if (found == possible.end()) continue;
    runs[i] = run = *found;
    last = times[i];
  }
  return runs;
}

Indices SampleFinder::samples_of(const std::vector<double>& times,
                                 const std::function<int64_t(int64_t)>& written) const {
  constexpr size_t kMostRuns = 256;
  constexpr double kWritingSeconds = 2;
  require(runs_.size() <= kMostRuns || times.empty(), "its timestamps step back ", runs_.size() - 1,
          " times, so its markers cannot be placed");
  const Indices earliest = runs_.size() > 1 ? runs_in_order(times, 1) : Indices();
  const Indices latest = runs_.size() > 1 ? runs_in_order(times, -1) : Indices();
  Indices samples(times.size(), kNoSample);
  for (int64_t i = 0; i < std::ssize(times); ++i) {
    Indices runs = runs_at(times[i]);
    if (runs.empty()) continue;
    if (runs.size() > 1 && earliest[i] >= 0 && earliest[i] == latest[i]) runs = {earliest[i]};
    if (runs.size() > 1) {
      const int64_t stored = written(i);
      std::erase_if(runs, [&](int64_t run) {
        const auto apart = static_cast<double>(std::abs(nearest(run, times[i]) - stored));
        return stored < 0 || apart * period_ > kWritingSeconds;
      });
    }
    samples[i] = runs.size() == 1 ? nearest(runs.front(), times[i]) : kAmbiguous;
  }
  return samples;
}

}  // namespace spdnn::internal
