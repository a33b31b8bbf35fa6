#include <spdnn/common/internal/selection.h>
#include <spdnn/common/text.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/signals.h>
#include <spdnn/signal/internal/channel_measures.h>

#include <array>
#include <set>

namespace spdnn::internal {
namespace {

constexpr int64_t kMostPieces = 32;

/// Samples that repeat one value.
struct Plateau {
  int64_t trial;
  int64_t first;
  int64_t length;
  double value;
};

struct Extremes {
  double low;
  double high;
  bool may_be_rails;
};

/// Measures the channels of one part of a file.
class PartCheck {
 public:
  PartCheck(const Trials& file, Indices trials, Indices channels, ChannelHealth& health)
      : file_(file),
        x_(file.x.to(at::kCPU, at::kDouble).contiguous()),
        trials_(std::move(trials)),
        channels_(std::move(channels)),
        health_(health) {}

  void run() {
    const Tensor covariance = file_.space == Space::kSpd ? measure_matrices() : measure_signals();
    for (size_t i = 0; i < channels_.size(); ++i) {
      if (health_.levels[i] == 0) {
        add(i, "flat");
      } else if (file_.space != Space::kSpd && (extremes_[i].may_be_rails || may_stand_still(i))) {
        find_plateaus(i);
      }
    }
    find_outbursts();
    find_bridges(covariance);
  }

 private:
  void add(size_t channel, const char* fault, const std::string& detail = "") {
    faulty_.insert(channel);
    health_.faults.push_back({health_.channels[channel], fault, detail, health_.place});
  }

  std::span<const double> samples(int64_t trial, size_t channel) const {
    return {x_.const_data_ptr<double>() + (trial * x_.size(1) + channels_[channel]) * x_.size(2),
            static_cast<size_t>(x_.size(2))};
  }

  void add_levels(std::vector<double> of_pieces) {
    health_.levels.push_back(lower_median(of_pieces));
    deviations_.push_back(std::move(of_pieces));
  }

  /// Each sets the levels, and returns the mean covariance.
  Tensor measure_matrices() {
    const Tensor rows = index_tensor(channels_);
    const Tensor some = take_rows(x_, spread_sample(trials_, kMostPieces))
                            .index_select(1, rows)
                            .index_select(2, rows);
    health_.pieces = std::ssize(trials_);
    for (const Tensor& own : some.diagonal(0, 1, 2).abs().sqrt().unbind(1))
      add_levels(to_doubles(own));
    return some.mean(0);
  }

  Tensor measure_signals() {
    constexpr int64_t kMostSamples = 64;
    const int64_t span = file_.space == Space::kRecording
                             ? std::clamp<int64_t>(std::llround(file_.sfreq), 1, x_.size(2))
                             : x_.size(2);
    const int64_t per_trial = x_.size(2) / span;
    health_.pieces = std::ssize(trials_) * per_trial;
    const Indices pieces = spread_sample(index_range(health_.pieces), kMostPieces);
    const Indices times = spread_sample(index_range(span), kMostSamples);
    const Tensor centred =
        at::empty({std::ssize(channels_), std::ssize(pieces) * std::ssize(times)}, at::kDouble);
    double* next = centred.data_ptr<double>();
    for (size_t i = 0; i < channels_.size(); ++i) {
      extremes_.push_back(extremes_of(i));  // This also brings the samples into the cache.
      std::vector<double> deviations;
      for (const int64_t piece : pieces) {
        const auto own = samples(trials_[piece / per_trial], i).subspan(piece % per_trial * span);
        const std::span out(std::exchange(next, next + times.size()), times.size());
        std::ranges::transform(times, out.begin(), [&](int64_t t) { return own[t]; });
        deviations.push_back(centre(out));
      }
      add_levels(std::move(deviations));
    }
    return second_moment(centred.unsqueeze(0))[0];
  }

  /// Removes the mean, and returns the standard deviation. Missing samples become 0.
  static double centre(std::span<double> values) {
    double count = 0;
    double sum = 0;
    double origin = NAN;  // So that a constant gives exactly 0.
    for (const double value : values) {
      if (!std::isfinite(value)) continue;
      if (count++ == 0) origin = value;
      sum += value - origin;
    }
    const double mean = sum / count;
    double squares = 0;
    for (double& value : values) {
      value = std::isfinite(value) ? value - origin - mean : 0;
      squares += value * value;
    }
    return count > 1 ? std::sqrt(squares / count) : NAN;
  }

  int64_t samples_in(double seconds, int64_t least) const {
    return std::max<int64_t>(least, std::llround(seconds * file_.sfreq));
  }

  int64_t shortest_standstill() const { return std::min(samples_in(0.5, 32), x_.size(2)); }

  Extremes extremes_of(size_t channel) const {
    constexpr size_t kLanes = 32;
    std::array<double, kLanes> low{};
    std::array<double, kLanes> high{};
    low.fill(HUGE_VAL);
    high.fill(-HUGE_VAL);
    for (const int64_t trial : trials_) {
      std::span<const double> x = samples(trial, channel);
      const auto take_in = [&](size_t k) {
        low[k] = x[k] < low[k] ? x[k] : low[k];
        high[k] = x[k] > high[k] ? x[k] : high[k];
      };
      for (; x.size() >= kLanes; x = x.subspan(kLanes)) for_each_value(kLanes, take_in);
      for (size_t k = 0; k < x.size(); ++k) take_in(k);
    }
    const double lowest = std::ranges::min(low);
    const double highest = std::ranges::max(high);
    // A rail has three samples in a row, so three lanes share it.
    return {lowest, highest,
            std::ranges::count(low, lowest) > 2 || std::ranges::count(high, highest) > 2};
  }

  /// A quick look: whole stretches of half the shortest standstill fill a third of each.
  bool may_stand_still(size_t channel) const {
    const int64_t length = std::max<int64_t>(2, shortest_standstill() / 2);
    int64_t still = 0;
    for (const int64_t trial : trials_) {
      for (auto x = samples(trial, channel); std::ssize(x) >= length; x = x.subspan(length)) {
        const auto end = x.begin() + length;
        still += std::adjacent_find(x.begin(), end, std::not_equal_to<>()) == end ? length : 0;
      }
    }
    return is_often(3 * still);
  }

  bool is_often(int64_t samples) const { return 20 * samples > std::ssize(trials_) * x_.size(2); }

  void find_plateaus(size_t channel) {
    const int64_t shortest = samples_in(0.01, 3);
    std::vector<Plateau> plateaus;
    for (const int64_t trial : trials_) {
      const std::span<const double> x = samples(trial, channel);
      // A plateau holds `shortest` − 1 pairs of equal neighbours, so this stride meets one.
      for (int64_t t = 0; t + 1 < std::ssize(x); t += shortest - 1) {
        if (x[t] != x[t + 1]) continue;
        int64_t first = t;
        while (first > 0 && x[first - 1] == x[t]) --first;
        while (t + 1 < std::ssize(x) && x[t + 1] == x[first]) ++t;
        if (t + 1 - first >= shortest) plateaus.push_back({trial, first, t + 1 - first, x[first]});
      }
    }
    if (!plateaus.empty()) judge_plateaus(channel, plateaus);
  }

  void judge_plateaus(size_t channel, const std::vector<Plateau>& plateaus) {
    const Extremes& ends = extremes_[channel];
    const auto is_rail = [&](const Plateau& one) {
      return one.value != 0 && (one.value == ends.low || one.value == ends.high);
    };
    int64_t railed = 0;
    int64_t still = 0;
    for (const Plateau& one : plateaus) {
      railed += is_rail(one) ? one.length : 0;
      still += one.length >= shortest_standstill() ? one.length : 0;
    }
    if (railed >= samples_in(0.05, 5)) {
      add(channel, "railed");
      for (const Plateau& one : plateaus) {
        if (is_rail(one)) health_.railed[one.trial].emplace_back(one.first, one.first + one.length);
      }
    } else if (is_often(still)) {
      add(channel, "flat", "at times");
    }
  }

  /// A loose electrode is far above the other channels in some pieces, and like them in others.
  void find_outbursts() {
    if (channels_.size() < 3) return;
    std::vector<double> typical;
    for (size_t piece = 0; piece < deviations_.front().size(); ++piece) {
      std::vector<double> all;
      all.reserve(deviations_.size());
      for (const std::vector<double>& own : deviations_) all.push_back(own[piece]);
      typical.push_back(lower_median(std::move(all)));
    }
    for (size_t i = 0; i < channels_.size(); ++i) {
      std::vector<double> ratios;
      for (size_t piece = 0; piece < typical.size(); ++piece) {
        if (typical[piece] > 0 && deviations_[i][piece] > 0)
          ratios.push_back(deviations_[i][piece] / typical[piece]);
      }
      if (ratios.size() < 16 || faulty_.contains(i)) continue;
      std::ranges::sort(ratios);
      const size_t eighth = ratios.size() / 8;
      const double factor = ratios[ratios.size() - eighth] / std::max(1.0, ratios[eighth]);
      if (factor > 30)
        add(i, "loud", text(std::llround(factor), " times its level in other stretches"));
    }
  }

  /// By the electrical distance var(a − b), which what all channels share does not enter.
  void find_bridges(const Tensor& covariance) {
    const auto c = covariance.accessor<double, 2>();
    Indices sound = index_range(c.size(0));
    std::erase_if(sound, [&](int64_t i) { return faulty_.contains(i) || !(c[i][i] > 0); });
    if (sound.size() < 2) return;
    Indices partners;
    std::vector<double> nearest;
    for (const int64_t i : sound) {
      const auto distance = [&](int64_t j) {
        return i == j ? HUGE_VAL : c[i][i] + c[j][j] - 2 * c[i][j];
      };
      partners.push_back(std::ranges::min(sound, {}, distance));
      nearest.push_back(distance(partners.back()));
    }
    // Of a few channels, the pair itself may be half.
    const double usual = quantile(nearest, nearest.size() < 8 ? 0.75 : 0.5);
    for (size_t k = 0; k < sound.size(); ++k) {
      const double variance = c[sound[k]][sound[k]];
      const bool bridged =
          nearest[k] < std::max(1e-10 * variance, 0.01 * std::min(usual, variance));
      if (bridged && !faulty_.contains(sound[k])) {
        const auto [first, second] = std::minmax(sound[k], partners[k]);
        add(first, "bridged", "to " + quote(health_.channels[second]));
        faulty_.insert(second);
      }
    }
  }

  const Trials& file_;
  Tensor x_;
  Indices trials_;
  Indices channels_;
  ChannelHealth& health_;
  std::vector<std::vector<double>> deviations_;  ///< By channel and by piece.
  std::vector<Extremes> extremes_;
  std::set<size_t> faulty_;
};

}  // namespace

double lower_median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return NAN;
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

void measure_channels(const Trials& file, Indices trials, Indices rows, ChannelHealth& health) {
  PartCheck(file, std::move(trials), std::move(rows), health).run();
}

}  // namespace spdnn::internal
