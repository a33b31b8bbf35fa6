#include <spdnn/common/event.h>
#include <spdnn/common/internal/selection.h>
#include <spdnn/common/text.h>
#include <spdnn/readers/internal/timestamps.h>

#include <algorithm>
#include <cmath>

namespace spdnn::internal {
namespace {

using Times = std::span<const double>;

std::vector<double> steps_of(Times times) {
  std::vector<double> steps(times.size() - 1);
  for (size_t i = 0; i < steps.size(); ++i) steps[i] = times[i + 1] - times[i];
  return steps;
}

/// Whether most samples follow each other by one period. Within bursts the steps may be even too,
/// but they are far too short, and a burst is over at once.
bool is_evenly_stamped(const std::vector<double>& steps, double expected_rate) {
  const double usual = quantile(steps, 0.5);
  const auto uneven = static_cast<double>(std::ranges::count_if(
      steps, [&](double step) { return std::abs(step - usual) > 0.6 * usual; }));
  const auto count = static_cast<double>(steps.size());
  if (usual <= 0 || uneven > 0.2 * count) return false;
  if (uneven < 3) return true;
  if (expected_rate > 0) return usual * expected_rate > 0.5;
  return usual * count / uneven > 0.1 || usual > 1.5e-3;
}

/// The last sample of each burst, which has waited least for its stamp.
Indices ends_of_bursts(const std::vector<double>& steps) {
  // The mean step, without the pauses.
  const double longest = 3 * quantile(steps, 1 - 3 / (static_cast<double>(steps.size()) + 4));
  double sum = 0;
  for (const double step : steps) sum += std::clamp(step, 0.0, std::max(longest, 0.0));
  Indices ends;
  for (int64_t i = 0; i < std::ssize(steps); ++i) {
    if (steps[i] > sum / static_cast<double>(steps.size())) ends.push_back(i);
  }
  return ends;
}

/// The median time per sample, over spans of up to `longest` anchors that hold none of the losses.
double typical_period(Times times, const Indices& anchors, const Indices& lost, int64_t longest) {
  std::vector<double> periods;
  for (const auto& [first, end] : stretches(lost, std::ssize(anchors))) {
    const int64_t span = std::clamp<int64_t>((end - first) / 2, 1, longest);
    for (int64_t k = first + span; k < end; ++k) {
      periods.push_back((times[anchors[k]] - times[anchors[k - span]]) /
                        static_cast<double>(anchors[k] - anchors[k - span]));
    }
  }
  return quantile(std::move(periods), 0.5);
}

constexpr double kRestart = -0.5;

/// How far each anchor's time has fallen behind its sample.
std::vector<double> lags_of(Times times, const Indices& anchors, double period) {
  std::vector<double> lags;
  lags.reserve(anchors.size());
  for (const int64_t i : anchors)
    lags.push_back(times[i] - times[0] - static_cast<double>(i) * period);
  return lags;
}

/// The least rise of the lag that can be a loss. Only jitter lessens the lag, so the falls show its
/// size whatever the losses. A computer that stamps samples also stalls for a few of them.
double least_loss(const std::vector<double>& changes, double period) {
  std::vector<double> falls;
  for (const double change : changes) {
    if (change < -0.02 * period && change > kRestart) falls.push_back(-change);
  }
  return falls.size() < 5 ? 1.5 * period : std::max(4 * period, 2 * quantile(falls, 0.98));
}

/// Where the lag jumps, whether or not it stays so.
Indices jumps(Times times, const Indices& anchors, double period) {
  const std::vector<double> changes = steps_of(lags_of(times, anchors, period));
  const double least = least_loss(changes, period);
  Indices found;
  for (int64_t k = 0; k < std::ssize(changes); ++k) {
    if (std::abs(changes[k]) > least) found.push_back(k + 1);
  }
  return found;
}

/// The positions among the anchors before which samples are lost.
Indices losses(Times times, const Indices& anchors, double period, double shortest) {
  constexpr double kCatchUpSeconds = 3;
  constexpr int64_t kMostAnchors = 4096;
  const std::vector<double> lags = lags_of(times, anchors, period);
  const std::vector<double> changes = steps_of(lags);
  const double least = std::max(0.999 * shortest, least_loss(changes, period));
  // A lag is never below the true one, so the lowest lag nearby is the best estimate of that.
  const auto lowest = [&](int64_t from, int64_t end, int64_t step) {
    double lag = lags[from];
    for (int64_t k = from; k != end && std::abs(k - from) < kMostAnchors; k += step) {
      if (static_cast<double>(std::abs(anchors[k] - anchors[from])) * period > kCatchUpSeconds)
        break;
      if (k != from && changes[std::min(k, k - step)] < kRestart - least) break;
      lag = std::min(lag, lags[k]);
    }
    return lag;
  };
  Indices found;
  for (int64_t k = 1; k < std::ssize(anchors); ++k) {
    if (times[anchors[k]] - times[anchors[k - 1]] < std::min(kRestart, -least)) {
      found.push_back(k);
    } else if (changes[k - 1] > least) {
      const double before = lowest(k - 1, found.empty() ? -1 : found.back() - 1, -1);
      if (lowest(k, std::ssize(anchors), 1) - before > least) found.push_back(k);
    }
  }
  return found;
}

/// The time per sample within the stretches between the losses.
double period_between(Times times, const Indices& anchors, Indices lost) {
  lost.push_back(std::ssize(anchors));
  double seconds = 0;
  int64_t samples = 0;
  int64_t first = 0;
  for (const int64_t end : lost) {
    seconds += times[anchors[end - 1]] - times[anchors[first]];
    samples += anchors[end - 1] - anchors[first];
    first = end;
  }
  return samples > 0 ? seconds / static_cast<double>(samples) : 0;
}

}  // namespace

Timing timing_of(Times seconds, double expected_rate, double shortest_gap) {
  if (seconds.size() < 2) return {};
  const std::vector<double> steps = steps_of(seconds);
  Timing timing{.in_bursts = !is_evenly_stamped(steps, expected_rate)};
  Indices anchors = timing.in_bursts ? ends_of_bursts(steps) : Indices();
  if (anchors.size() < 3) anchors = index_range(std::ssize(seconds));

  // Long spans average the jitter out, but only short ones avoid losses that are not yet known.
  const auto is_usable = [](double period) { return period > 0 && std::isfinite(1 / period); };
  double period =
      typical_period(seconds, anchors, {}, std::clamp<int64_t>(std::ssize(anchors) / 8, 1, 8));
  if (!is_usable(period)) return {};
  period = typical_period(seconds, anchors, jumps(seconds, anchors, period),
                          timing.in_bursts ? 64 : 1024);
  if (!is_usable(period)) return {};
  const Indices lost = losses(seconds, anchors, period, shortest_gap);
  // A loss too short to be a gap still takes no part in the rate.
  period = period_between(seconds, anchors, losses(seconds, anchors, period, 0));
  if (!is_usable(period)) return {};
  timing.rate = 1 / period;
  for (const int64_t k : lost) timing.gaps.push_back(anchors[k - 1] + 1);
  return timing;
}

std::optional<Indices> counter_gaps(Times counts, double fewest) {
  if (counts.size() < 2 ||
      !std::ranges::all_of(counts, [](double n) { return std::abs(n) < 1e15; }))
    return std::nullopt;
  const std::vector<double> steps = steps_of(counts);
  const double usual = quantile(steps, 0.5);
  if (usual <= 0 || 10 * std::ranges::count(steps, usual) < 9 * std::ssize(steps))
    return std::nullopt;
  const auto [lowest, highest] = std::ranges::minmax(counts);
  Indices gaps;
  for (int64_t i = 0; i < std::ssize(steps); ++i) {
    const double step = steps[i] < 0 ? steps[i] + highest - lowest + usual : steps[i];
    if (step / usual - 1 >= std::max(fewest, 1.0)) gaps.push_back(i + 1);
  }
  return gaps;
}

std::optional<double> clock_seconds(std::string_view stamp) {
  const size_t colon = stamp.find(':');
  if (colon == std::string_view::npos || stamp.size() > 40) return std::nullopt;
  const size_t start = stamp.find_last_of(" T_", colon) + 1;
  if (stamp.substr(0, start).find_first_not_of("0123456789-/. T_") != std::string_view::npos)
    return std::nullopt;
  std::string clock(stamp.substr(start, stamp.find_first_of("Z+- ", colon) - start));
  std::ranges::replace(clock, ',', '.');
  const std::vector<std::string> parts = split(clock, ':');
  double seconds = 0;
  for (const std::string& part : parts) seconds = 60 * seconds + parse_number(part).value_or(NAN);
  return parts.size() <= 3 && std::isfinite(seconds) ? std::optional(seconds) : std::nullopt;
}

}  // namespace spdnn::internal
