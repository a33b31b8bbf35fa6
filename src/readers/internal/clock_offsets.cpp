#include <spdnn/common/internal/selection.h>
#include <spdnn/readers/internal/clock_offsets.h>
#include <spdnn/readers/internal/series.h>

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

  double error(const ClockOffset& last, const ClockOffset& next) const {
    return std::abs(next.value - last.value - drift * (next.time - last.time));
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

/// The offsets of one run without their noise: a straight line, and a running median of what that
/// leaves if it is more than noise.
class SmoothOffsets {
 public:
  SmoothOffsets(const OffsetRun& run, double usual_drift) : points_(run), drift_(usual_drift) {
    fit_line(run);
    const int64_t count = std::ssize(run);
    std::vector<double> left(count);
    std::vector<double> changes;
    for (int64_t i = 0; i < count; ++i) {
      left[i] = run[i].value - points_[i].value;
      if (i > 0) changes.push_back(std::abs(left[i] - left[i - 1]));
    }
    // For normal noise, the median change is about its standard deviation.
    const double noise = count < 4 ? 0 : quantile(std::move(changes), 0.5);
    // Five standard errors of the line at its ends.
    uncertainty = 10 * noise / std::sqrt(static_cast<double>(count));
    const int64_t width = std::min<int64_t>(count, 13);
    std::vector<double> medians;
    for (int64_t i = 0; i < count; ++i) {
      const auto first = left.begin() + std::clamp<int64_t>(i - width / 2, 0, count - width);
      medians.push_back(quantile({first, first + width}, 0.5));
    }
    if (std::ranges::all_of(medians, [&](double value) { return std::abs(value) <= 2 * noise; }))
      return;
    for (int64_t i = 0; i < count; ++i) points_[i].value += medians[i];
    uncertainty = 1.5 * noise;
  }

  double operator()(double time) const {
    const auto next = std::ranges::upper_bound(points_, time, {}, &ClockOffset::time);
    const ClockOffset& last = next == points_.begin() ? *next : next[-1];
    if (next == points_.begin() || next == points_.end())
      return last.value + drift_ * (time - last.time);
    return std::lerp(last.value, next->value, (time - last.time) / (next->time - last.time));
  }

  double uncertainty;

 private:
  /// Medians find the line, and least squares over the offsets near it then sharpen it.
  void fit_line(const OffsetRun& run) {
    const size_t half = run.size() / 2;
    std::vector<double> slopes;
    for (size_t i = half; i < run.size() && run.size() > 2; ++i) {
      const double seconds = run[i].time - run[i - half].time;
      if (seconds > 0.1) slopes.push_back((run[i].value - run[i - half].value) / seconds);
    }
    if (!slopes.empty()) drift_ = quantile(std::move(slopes), 0.5);
    const auto since = [&](size_t i) { return run[i].time - run[half].time; };
    std::vector<double> left(run.size());
    for (size_t i = 0; i < run.size(); ++i) left[i] = run[i].value - drift_ * since(i);
    double level = quantile(left, 0.5);
    std::vector<double> sizes;
    sizes.reserve(left.size());
    for (double& value : left) sizes.push_back(std::abs(value -= level));
    const double near = 5 * quantile(sizes, 0.5);
    std::vector<std::pair<double, double>> close;
    for (size_t i = 0; i < run.size(); ++i) {
      if (sizes[i] <= near) close.emplace_back(since(i), left[i]);
    }
    const StraightLine rest =
        least_squares_line(std::ssize(close), 1, [&](int64_t i) { return close[i]; });
    drift_ += rest.slope;
    level += rest(0);
    for (size_t i = 0; i < run.size(); ++i) points_[i].value = level + drift_ * since(i);
  }

  OffsetRun points_;
  double drift_;
};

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

double apply_clock_offsets(std::vector<double>& times, const std::vector<ClockOffset>& offsets) {
  if (offsets.empty()) return 0;
  const OffsetTrend trend(offsets);
  std::vector<OffsetRun> runs = offset_runs(offsets, trend);
  if (runs.size() > 1) drop_stray_runs(runs, times);
  std::vector<SmoothOffsets> smooth;
  smooth.reserve(runs.size());
  for (const OffsetRun& run : runs) smooth.emplace_back(run, trend.drift);
  double uncertainty = 0;
  size_t r = 0;
  double before = -HUGE_VAL;
  for (double& time : times) {
    // One jump of the times accounts for one reset.
    while (r + 1 < runs.size() && is_after_reset(runs[r], runs[r + 1], before, time)) {
      ++r;
      before = -HUGE_VAL;
    }
    before = time;
    time += smooth[r](time);
    uncertainty = std::max(uncertainty, smooth[r].uncertainty);
  }
  return uncertainty;
}

}  // namespace spdnn::internal
