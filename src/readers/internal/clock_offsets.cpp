#include <spdnn/common/internal/selection.h>
#include <spdnn/readers/internal/clock_offsets.h>

#include <algorithm>
#include <cmath>

namespace spdnn::internal {
namespace {

/// Offsets that agree with each other.
using OffsetRun = std::vector<ClockOffset>;

/// What most offsets say of the next one.
struct OffsetTrend {
  explicit OffsetTrend(const std::vector<ClockOffset>& offsets) {
    constexpr double kMostDrift = 0.01;
    std::vector<double> slopes;
    for (size_t i = 1; i < offsets.size(); ++i) {
      const double seconds = offsets[i].time - offsets[i - 1].time;
      const double change = offsets[i].value - offsets[i - 1].value;
      if (std::abs(change) < kMostDrift * seconds) slopes.push_back(change / seconds);
    }
    drift = quantile(std::move(slopes), 0.5);
    std::vector<double> errors;
    for (size_t i = 1; i < offsets.size(); ++i) errors.push_back(error(offsets[i - 1], offsets[i]));
    tolerance = std::clamp(30 * quantile(std::move(errors), 0.25), 0.02, 1.0);
  }

  double carried(const ClockOffset& from, double time) const {
    return from.value + drift * (time - from.time);
  }
  double error(const ClockOffset& last, const ClockOffset& next) const {
    return std::abs(next.value - carried(last, next.time));
  }
  bool continues(const ClockOffset& last, const ClockOffset& next) const {
    return next.time >= last.time && error(last, next) < tolerance + 1e-4 * (next.time - last.time);
  }

  double drift;
  double tolerance;
};

double seconds_outside(const OffsetRun& run, double time) {
  return std::max({run.front().time - time, time - run.back().time, 0.0});
}

/// A run that ends within a minute, where the one before it goes on, was a disturbance.
std::vector<OffsetRun> offset_runs(const std::vector<ClockOffset>& offsets,
                                   const OffsetTrend& trend) {
  constexpr size_t kLongestDisturbance = 12;
  std::vector<OffsetRun> runs;
  for (const ClockOffset& offset : offsets) {
    size_t kept = runs.size();
    size_t passed = 0;
    while (kept > 0 && passed <= kLongestDisturbance &&
           !trend.continues(runs[kept - 1].back(), offset))
      passed += runs[--kept].size();
    const bool goes_on =
        kept > 0 && passed <= kLongestDisturbance && passed <= 2 * runs[kept - 1].size();
    runs.resize(goes_on ? kept : runs.size() + 1);
    runs.back().push_back(offset);
  }
  return runs;
}

/// One or two offsets show a reset only if the times go where they point, and their neighbours do
/// not explain those times.
void drop_stray_runs(std::vector<OffsetRun>& runs, const std::vector<double>& times) {
  constexpr double kNear = 10;
  const auto longest = std::ranges::max_element(runs, {}, &OffsetRun::size) - runs.begin();
  const auto is_sure = [&](int64_t r) { return runs[r].size() > 2 || r == longest; };
  std::vector<double> sorted = times;
  std::ranges::sort(sorted);
  std::vector<OffsetRun> kept;
  for (int64_t r = 0, sure = 0; r < std::ssize(runs); ++r) {
    while (sure < std::ssize(runs) && (sure < r || !is_sure(sure))) ++sure;
    const auto near = std::ranges::lower_bound(sorted, runs[r].front().time - kNear);
    const auto is_far = [&](const OffsetRun& other) {
      return seconds_outside(other, *near) > 2 * kNear;
    };
    if (is_sure(r) ||
        (near != sorted.end() && *near <= runs[r].back().time + kNear &&
         (kept.empty() || is_far(kept.back())) && (sure == std::ssize(runs) || is_far(runs[sure]))))
      kept.push_back(runs[r]);
  }
  runs = std::move(kept);
}

OffsetRun running_median(const OffsetRun& run, const OffsetTrend& trend) {
  const int64_t width = std::min<int64_t>(std::ssize(run), 13);
  OffsetRun smooth = run;
  for (int64_t i = 0; i < std::ssize(run); ++i) {
    const int64_t first = std::clamp<int64_t>(i - width / 2, 0, std::ssize(run) - width);
    std::vector<double> values;
    for (int64_t j = first; j < first + width; ++j)
      values.push_back(trend.carried(run[j], run[i].time));
    smooth[i].value = quantile(std::move(values), 0.5);
  }
  return smooth;
}

double offset_at(const OffsetRun& run, const OffsetTrend& trend, double time) {
  const auto next = std::ranges::upper_bound(run, time, {}, &ClockOffset::time);
  if (next == run.begin()) return trend.carried(run.front(), time);
  const ClockOffset& last = next[-1];
  if (next == run.end()) return trend.carried(last, time);
  return std::lerp(last.value, next->value, (time - last.time) / (next->time - last.time));
}

/// Whether the clock was reset between the time `before` and `time`.
bool is_after_reset(const OffsetRun& run, const OffsetRun& next, double before, double time) {
  const ClockOffset& last = run.back();
  const double jump = last.value - next.front().value;  // Of the clock.
  const double step = time - before;
  const bool jumps_too =
      jump > 0 ? step > jump / 2 && step < HUGE_VAL : step < std::max(jump / 2, -1.0);
  if (jumps_too && time - jump >= last.time) return true;
  const double outside = seconds_outside(run, time);
  return seconds_outside(next, time) < outside &&
         ((jump > 0 && time >= next.front().time) || outside > 10);
}

}  // namespace

void apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets) {
  if (offsets.empty()) return;
  const OffsetTrend trend(offsets);
  std::vector<OffsetRun> runs = offset_runs(offsets, trend);
  if (runs.size() > 1) drop_stray_runs(runs, times);
  for (OffsetRun& run : runs) run = running_median(run, trend);
  size_t r = 0;
  double before = -HUGE_VAL;
  for (double& time : times) {
    // One jump of the times accounts for one reset.
    while (r + 1 < runs.size() && is_after_reset(runs[r], runs[r + 1], before, time)) {
      ++r;
      before = -HUGE_VAL;
    }
    before = time;
    time += offset_at(runs[r], trend, time);
  }
}

}  // namespace spdnn::internal
