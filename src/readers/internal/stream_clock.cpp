#include <spdnn/common/event.h>
#include <spdnn/common/internal/selection.h>
#include <spdnn/readers/internal/series.h>
#include <spdnn/readers/internal/stream_clock.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>
#include <set>

namespace spdnn::internal {
namespace {

using Stamps = std::span<const double>;

constexpr double kRestartSeconds = 0.5;  // A shorter step back only corrects the stamps.

bool is_a_period(double period) {
  return period > 0 && std::isfinite(1 / period);
}

/// Whether most samples follow each other by one period. Within bursts the steps may be even too,
/// but they are far too short, and a burst is over at once.
bool is_evenly_stamped(const std::vector<double>& steps, double usual, double stated_rate) {
  const auto uneven = static_cast<double>(std::ranges::count_if(
      steps, [&](double step) { return std::abs(step - usual) > 0.6 * usual; }));
  const auto count = static_cast<double>(steps.size());
  if (usual <= 0 || uneven > 0.2 * count) return false;
  if (uneven < 3) return true;
  if (stated_rate > 0) return usual * stated_rate > 0.5;
  return usual * count / uneven > 0.1 || usual > 1.5e-3;
}

/// The median time per sample over `span` of the `samples`.
double median_period(Stamps stamps, const Indices& samples, int64_t span) {
  constexpr int64_t kEnough = 100'003;
  const int64_t spans = std::ssize(samples) - span;
  std::vector<double> periods;
  for (int64_t j = 0; j < std::min(spans, kEnough); ++j) {
    const int64_t k = span + j * spans / std::min(spans, kEnough);
    periods.push_back((stamps[samples[k]] - stamps[samples[k - span]]) /
                      static_cast<double>(samples[k] - samples[k - span]));
  }
  return quantile(std::move(periods), 0.5);
}

/// The period to within a factor of about two, and whether the samples come in bursts.
std::pair<double, bool> rough_period(Stamps stamps, double stated_rate) {
  const std::vector<double> steps = steps_of(stamps);
  double period = quantile(steps, 0.5);
  const bool in_bursts = !is_evenly_stamped(steps, period, stated_rate);
  if (in_bursts) {  // The mean step, without the pauses.
    const auto count = static_cast<double>(steps.size());
    const double longest = std::max(3 * quantile(steps, 1 - 3 / (count + 4)), 0.0);
    period = 0;
    for (const double step : steps) period += std::clamp(step, 0.0, longest) / count;
  }
  // Losses only lengthen a long span, so it bounds the period from above.
  const int64_t count = std::ssize(stamps);
  const double bound =
      median_period(stamps, index_range(count), std::clamp<int64_t>(count / 4, 1, 4096));
  return {bound > 0 ? std::min(period, bound) : period, in_bursts};
}

/// The rising sequence with the least absolute deviation from `values`, in place.
void make_rising(std::span<double> values) {
  std::priority_queue<double> corners;  // Of the cost, as a function of the last value.
  for (double& value : values) {
    corners.push(value);
    if (corners.top() > value) {
      corners.pop();
      corners.push(value);
    }
    value = corners.top();
  }
  for (size_t k = values.size(); k-- > 1;) values[k - 1] = std::min(values[k - 1], values[k]);
}

/// The stages of `fit_clock`. They work on the *anchors*: of samples that were stamped together,
/// only the last is one, since the others have waited for it.
class ClockFit {
 public:
  ClockFit(Stamps stamps, double rough) : stamps_(stamps), period_(rough), usual_(rough) {
    const int64_t count = std::ssize(stamps);
    for (int64_t i = 0; i < count; ++i) {
      if (i + 1 == count || std::abs(stamps[i + 1] - stamps[i]) >= rough / 2) anchors_.push_back(i);
    }
    const int64_t burst = count / size();
    const double block = std::max({5 / rough, 1024.0, 8.0 * static_cast<double>(burst)});
    block_ = std::max<int64_t>(std::llround(std::min(block, static_cast<double>(count) / 4)), 1);
  }

  int64_t size() const { return std::ssize(anchors_); }

  /// Too short a period only lets the fit follow some noise; too long a one would hide losses.
  void choose_period(double stated_rate) {
    constexpr double kWander = 1e-3;  // Of a rate, where losses hide it from the blocks.
    const double next = median_period(stamps_, anchors_, 1);
    double shortest = median_period(stamps_, anchors_, std::clamp<int64_t>(size() / 8, 1, 8));
    // Only the stated rate tells a fast stream with losses from a slower one that comes in spurts.
    if (const double stated = 1 / stated_rate;
        stated_rate > 0 && std::min(next, shortest) < 1.15 * stated)
      shortest = next > 0.99 * stated ? std::min(next, stated) : stated;
    std::vector<double> periods = block_periods();
    std::erase_if(periods, [&](double period) { return period < period_ / 4; });
    if (periods.empty()) periods = {period_};
    period_ = std::min(is_a_period(shortest) ? shortest * (1 - kWander) : HUGE_VAL,
                       std::ranges::min(periods));
    usual_ = std::clamp(next, period_, std::max(period_, quantile(periods, 0.5)));
    steady_ = std::clamp(quantile(periods, 0.5), usual_, 1.01 * usual_);
  }

  /// A stall that lasts to the end never catches up. It shows as a burst far longer than the
  /// others.
  void drop_last_stall() {
    const int64_t last = anchors_.back();
    int64_t stalled = 0;
    for (int64_t back = 1; back <= last / 2; ++back) {
      const double seconds = stamps_[last] - stamps_[last - back];
      if (stamps_[last - back + 1] < stamps_[last - back] - kRestartSeconds) break;
      if (4 * seconds < static_cast<double>(back) * period_) stalled = back;
    }
    const int64_t kept = anchor_from(last - stalled);
    if (kept < 2 || static_cast<double>(stalled) * period_ < 0.25) return;
    if (stalled > 3 * anchors_[kept - 1] / kept) anchors_.resize(kept);
  }

  /// Splits the fit where the lag falls at once and stays down, unlike after a stall.
  void find_steps_back(StreamClock& clock) {
    for (int64_t k = 1; k < size(); ++k) {
      const double fall = lag(k - 1, usual_) - lag(k, usual_);
      if (fall < std::max(2 * usual_, 0.01)) continue;
      const bool restarts = stamp(k) < stamp(k - 1) - kRestartSeconds;
      if (!restarts && (k < 3 || k + 3 > size())) continue;
      if (!restarts && is_jitter(k, fall)) continue;
      const bool stays = restarts
                             ? stays_down(k, fall, block_ / 4) || stays_down(k, fall, 2 * block_)
                             : stays_down(k, fall, block_ / 4) && stays_down(k, fall, 2 * block_);
      if (!stays) continue;
      splits_.push_back(k);
      if (restarts) clock.restarts.push_back(anchors_[k - 1] + 1);
      if (!restarts) clock.uncertainty = std::max(clock.uncertainty, fall);
    }
  }

  void fit_lags() {
    lags_.resize(size());
    for (int64_t k = 0; k < size(); ++k) lags_[k] = lag(k, period_);
    for (const auto& [first, end] : stretches(splits_, size()))
      make_rising(std::span(lags_).subspan(first, end - first));
    const std::vector<double> noise = residuals();
    // A stall makes stamps late but never early, so the early ones show the scatter.
    scatter_ = std::max(-2 * quantile(noise, 0.005), 0.0);
    lateness_ = std::max({2 * quantile(noise, 0.995), scatter_, lateness_});
  }

  /// Stamps that a stall has delayed say nothing, and many in a row would lift the fit.
  void drop_late_anchors() {
    const double latest = std::max(1.5 * scatter_, usual_);
    const std::vector<double> noise = residuals();
    Indices kept;
    auto split = splits_.begin();
    for (int64_t k = 0; k < size(); ++k) {
      const bool starts = split != splits_.end() && *split == k;
      if (starts) *split++ = std::ssize(kept);
      if (noise[k] <= latest) kept.push_back(anchors_[k]);
    }
    anchors_ = std::move(kept);
  }

  /// Whether sharp stamps show no loss, and yet a pace that wanders and is never the stated one. No
  /// amplifier does that, so such stamps are not followed.
  bool wanders(double stated_rate) const {
    if (stated_rate <= 0 || scatter_ > usual_ / 2) return false;
    std::vector<double> periods;
    for (int64_t k = 0; k + block_ <= size(); k += block_)
      periods.push_back(period_without_losses(k, k + block_));
    const auto is_stated = [&](double period) { return std::abs(period * stated_rate - 1) < 0.02; };
    return !periods.empty() && std::ranges::none_of(periods, is_stated) &&
           std::ranges::max(periods) > 1.005 * std::ranges::min(periods);
  }

  void find_gaps(double shortest, const Indices& restarts) {
    for (const int64_t sample : restarts) gaps_.insert(anchor_from(sample));
    std::vector<std::pair<double, int64_t>> jumps;
    for (int64_t k = 1; k < size(); ++k) {
      if (is_loss(k) && rise(k) >= 0.999 * shortest) jumps.emplace_back(rise(k), k);
    }
    std::ranges::sort(jumps, std::greater<>());
    for (const auto& [jump, k] : jumps) {
      // A few late stamps before an end or a larger jump have had no time to come back.
      const auto next = gaps_.upper_bound(k);
      const int64_t end = next == gaps_.end() ? size() : *next;
      const int64_t first = next == gaps_.begin() ? 0 : *std::prev(next);
      const bool is_near_edge =
          std::min(k - first, end - k) < 8 || anchors_[end - 1] - anchors_[k] < block_ / 8;
      if (jump > 2 * lateness_ || !is_near_edge) gaps_.insert(k);
    }
  }

  /// A straight line is steadier, where noise explains all that the fit does besides.
  void straighten(bool always) {
    std::set<int64_t> edges = gaps_;
    edges.insert(splits_.begin(), splits_.end());
    for (const auto& [first, end] : stretches({edges.begin(), edges.end()}, size())) {
      const std::vector<double> line = straight_lags(first, end);
      std::vector<double> apart(line.size());
      for (int64_t k = first; k < end; ++k) apart[k - first] = std::abs(lags_[k] - line[k - first]);
      const double most = std::ranges::max(apart);
      if (!always && (most > lateness_ || quantile(std::move(apart), 0.98) > scatter_ / 4))
        continue;
      std::ranges::copy(line, lags_.begin() + first);
      largest_correction_ = std::max(largest_correction_, always ? most : 0);
    }
  }

  void finish(StreamClock& clock) const {
    const double period = period_without_losses(0, size());
    // Beside a loss, a late stamp cannot be told from one in time.
    double spread = std::clamp(lateness_ / 2, scatter_, 2.5 * scatter_);
    if (size() < 32) spread *= 2;  // So few stamps do not show all of their range.
    clock.rate = is_a_period(period) ? 1 / period : 0;
    clock.uncertainty = std::max(clock.uncertainty + spread, largest_correction_);
    const int64_t spacing = anchors_.back() / size() + 1;
    int64_t i = 0;
    const auto date_up_to = [&](int64_t end, int64_t k) {
      for (; i < end; ++i) {
        clock.times[i] = time(k) + period * static_cast<double>(i - anchors_[k]);
        if (i > 0 && !std::ranges::binary_search(clock.restarts, i))
          clock.times[i] = std::max(clock.times[i], clock.times[i - 1]);
      }
    };
    for (int64_t k = 1; k < size(); ++k) {
      const int64_t turn = largest_step(k, clock.restarts);
      if (gaps_.contains(k)) clock.gaps.push_back(turn);
      date_up_to(turn, k - 1);
      // Nothing tells where in a stall or a burst its samples were lost, unless whole bursts were.
      const double waited = samples_to(k) * period;
      const double lost = time(k) - time(k - 1) - waited;
      if (anchors_[k] - anchors_[k - 1] > 3 * spacing ||
          (is_loss(k) && samples_to(k) > 2 && lost < 0.9 * waited))
        clock.uncertainty = std::max(clock.uncertainty, spread + std::min(lost, waited));
    }
    date_up_to(std::ssize(stamps_), size() - 1);
  }

 private:
  double stamp(int64_t k) const { return stamps_[anchors_[k]]; }
  double sample(int64_t k) const { return static_cast<double>(anchors_[k]); }
  double samples_to(int64_t k) const { return sample(k) - sample(k - 1); }
  double lag(int64_t k, double period) const { return stamp(k) - origin_ - sample(k) * period; }
  double time(int64_t k) const { return origin_ + (lags_[k] + sample(k) * period_); }
  /// The fitted time before an anchor that no sample accounts for.
  double rise(int64_t k) const {
    return lags_[k] - lags_[k - 1] - samples_to(k) * (usual_ - period_);
  }
  bool is_loss(int64_t k) const {
    return rise(k) > std::max(scatter_, usual_ * (0.5 + 0.005 * samples_to(k)));
  }
  int64_t anchor_from(int64_t sample) const {
    return std::ranges::lower_bound(anchors_, sample) - anchors_.begin();
  }

  /// The sample since the anchor before at which the stamps restart, or else jump most.
  int64_t largest_step(int64_t k, const Indices& restarts) const {
    const auto restart = std::ranges::upper_bound(restarts, anchors_[k - 1]);
    if (restart != restarts.end() && *restart <= anchors_[k]) return *restart;
    const auto step = [&](int64_t i) { return std::abs(stamps_[i] - stamps_[i - 1]); };
    int64_t found = anchors_[k];
    for (int64_t i = found - 1; i > anchors_[k - 1]; --i) found = step(i) > step(found) ? i : found;
    return found;
  }

  std::vector<double> residuals() const {
    std::vector<double> noise(size());
    for (int64_t k = 0; k < size(); ++k) noise[k] = lag(k, period_) - lags_[k];
    return noise;
  }

  /// From each block of samples to the next, by their earliest stamps, which no stall has delayed.
  std::vector<double> block_periods() const {
    std::vector<double> periods;
    int64_t last = -1;
    for (int64_t first = 0, end = 0; first < size(); first = end) {
      end = anchor_from(anchors_[first] + block_);
      if (anchors_.back() + 1 - anchors_[first] < block_) break;
      Indices own = index_range(end - first);
      const auto low = own.begin() + std::ssize(own) / 10;
      std::ranges::nth_element(own, low, {}, [&](int64_t k) { return lag(first + k, period_); });
      const int64_t k = first + *low;
      if (last >= 0 && 2 * (anchors_[k] - anchors_[last]) < block_) continue;
      if (last >= 0) periods.push_back((stamp(k) - stamp(last)) / (sample(k) - sample(last)));
      last = k;
    }
    return periods;
  }

  /// A quick look at a few neighbours, most of which do not show the fall then.
  bool is_jitter(int64_t k, double fall) const {
    return std::ranges::count_if(std::array{1, 2, 3, 5, 8, 13}, [&](int64_t j) {
             return lag(std::max<int64_t>(k - 1 - j, 0), usual_) -
                        lag(std::min(k + j, size() - 1), usual_) <
                    fall / 4;
           }) > 1;
  }

  bool stays_down(int64_t k, double fall, int64_t samples) const {
    const auto lags_of = [&](int64_t first, int64_t end) {
      constexpr int64_t kMost = 32;
      std::vector<double> some(std::min(end - first, kMost));
      for (int64_t j = 0; j < std::ssize(some); ++j)
        some[j] = lag(first + j * (end - first) / std::ssize(some), steady_);
      return some;
    };
    const int64_t first =
        std::max(anchor_from(anchors_[k - 1] - samples), splits_.empty() ? 0 : splits_.back());
    const std::vector<double> before = lags_of(first, k);
    const std::vector<double> after = lags_of(k, anchor_from(anchors_[k] + samples + 1));
    return quantile(before, 0.2) - quantile(after, 0.8) > fall / 4 &&
           quantile(before, 0.5) - quantile(after, 0.5) < 2 * fall &&
           lag(k, steady_) - quantile(after, 0.5) < fall;
  }

  std::vector<double> straight_lags(int64_t first, int64_t end) const {
    const StraightLine line = least_squares_line(end - first, 0, [&](int64_t i) {
      return std::pair(sample(first + i), lags_[first + i] - lags_[first]);
    });
    std::vector<double> lags;
    for (int64_t k = first; k < end; ++k) lags.push_back(lags_[first] + line(sample(k)));
    return lags;
  }

  double period_without_losses(int64_t first, int64_t end) const {
    double seconds = 0;
    double samples = 0;
    for (int64_t k = first + 1; k < end; ++k) {
      if (is_loss(k) || std::ranges::binary_search(splits_, k)) continue;
      seconds += lags_[k] - lags_[k - 1];
      samples += samples_to(k);
    }
    return samples > 0 ? period_ + seconds / samples : usual_;
  }

  Stamps stamps_;
  double origin_ = stamps_[stamps_.size() / 2];
  Indices anchors_;
  int64_t block_ = 1;  ///< Samples, over which bursts and stalls even out.
  double period_;      ///< The shortest that the stream keeps up, on which `lags_` are based.
  double usual_;       ///< The usual one.
  double steady_ = 0;  ///< The same over seconds, where jitter does not blur it.
  Indices splits_;
  std::vector<double> lags_;
  double scatter_ = 0;
  double lateness_ = 0;  ///< Like the scatter, but with the stalls.
  double largest_correction_ = 0;
  std::set<int64_t> gaps_;
};

}  // namespace

StreamClock fit_clock(Stamps stamps, double stated_rate, double shortest_gap) {
  StreamClock clock;
  double rough = 0;
  if (stamps.size() > 1) std::tie(rough, clock.in_bursts) = rough_period(stamps, stated_rate);
  clock.times.assign(stamps.begin(), stamps.end());
  if (!is_a_period(rough)) {
    std::ranges::sort(clock.times);
    return clock;
  }
  ClockFit fit(stamps, rough);
  fit.choose_period(stated_rate);
  fit.drop_last_stall();
  fit.find_steps_back(clock);
  fit.fit_lags();
  fit.drop_late_anchors();
  fit.fit_lags();
  const bool wanders = fit.wanders(stated_rate);
  fit.find_gaps(wanders ? std::max(shortest_gap, 4 * rough) : shortest_gap, clock.restarts);
  fit.straighten(/*always=*/wanders);
  fit.finish(clock);
  return clock;
}

}  // namespace spdnn::internal
