#include <spdnn/common/text.h>
#include <spdnn/signal/internal/channel_health.h>

#include <numeric>
#include <set>

namespace spdnn::internal {
namespace {

constexpr int64_t kMostPieces = 32;

/// Passes over NaN; NaN if nothing is left.
double lower_median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return NAN;
  const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

Indices spread_evenly(const Indices& all, int64_t most) {
  Indices chosen(std::min(std::ssize(all), most));
  for (int64_t i = 0; i < std::ssize(chosen); ++i)
    chosen[i] = all[i * std::ssize(all) / std::ssize(chosen)];
  return chosen;
}

/// Samples that repeat one value.
struct Plateau {
  int64_t trial;
  int64_t first;
  int64_t length;
  double value;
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
      } else if (file_.space != Space::kSpd) {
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
    const Tensor some = take_rows(x_, spread_evenly(trials_, kMostPieces))
                            .index_select(1, rows)
                            .index_select(2, rows);
    health_.pieces = std::ssize(trials_);
    for (const Tensor& own : some.diagonal(0, 1, 2).abs().sqrt().unbind(1))
      add_levels(to_doubles(own));
    return some.mean(0);
  }

  Tensor measure_signals() {
    constexpr int64_t kMostSamples = 128;
    const int64_t span = file_.space == Space::kRecording
                             ? std::clamp<int64_t>(std::llround(file_.sfreq), 1, x_.size(2))
                             : x_.size(2);
    const int64_t per_trial = x_.size(2) / span;
    health_.pieces = std::ssize(trials_) * per_trial;
    const Indices pieces = spread_evenly(index_range(health_.pieces), kMostPieces);
    const Indices times = spread_evenly(index_range(span), kMostSamples);
    const Tensor centred =
        at::empty({std::ssize(channels_), std::ssize(pieces) * std::ssize(times)}, at::kDouble);
    double* next = centred.data_ptr<double>();
    for (size_t i = 0; i < channels_.size(); ++i) {
      std::vector<double> deviations;
      for (const int64_t piece : pieces) {
        const auto own = samples(trials_[piece / per_trial], i).subspan(piece % per_trial * span);
        const std::span out(std::exchange(next, next + times.size()), times.size());
        std::ranges::transform(times, out.begin(), [&](int64_t t) { return own[t]; });
        deviations.push_back(centre(out));
      }
      add_levels(std::move(deviations));
    }
    return centred.mm(centred.t());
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
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const int64_t trial : trials_) {
      for (const double value : samples(trial, channel)) {
        low = std::min(low, value);
        high = std::max(high, value);
      }
    }
    const auto is_rail = [&](const Plateau& one) {
      return one.value != 0 && (one.value == low || one.value == high);
    };
    int64_t railed = 0;
    int64_t still = 0;
    for (const Plateau& one : plateaus) {
      railed += is_rail(one) ? one.length : 0;
      still += one.length >= std::min(samples_in(0.5, 32), x_.size(2)) ? one.length : 0;
    }
    if (railed >= samples_in(0.05, 5)) {
      add(channel, "railed");
      for (const Plateau& one : plateaus) {
        if (is_rail(one)) health_.railed[one.trial].emplace_back(one.first, one.first + one.length);
      }
    } else if (20 * still > std::ssize(trials_) * x_.size(2)) {
      add(channel, "flat", "at times");
    }
  }

  /// A loose electrode is far above the other channels in some pieces, and like them in others.
  void find_outbursts() {
    if (channels_.size() < 3) return;
    std::vector<double> typical;
    for (size_t piece = 0; piece < deviations_.front().size(); ++piece) {
      std::vector<double> all;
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
    std::vector<double> sorted = nearest;
    std::ranges::sort(sorted);
    // Of a few channels, the pair itself may be half.
    const double usual = sorted[sorted.size() < 8 ? sorted.size() * 3 / 4 : sorted.size() / 2];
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
  std::set<size_t> faulty_;
};

/// The file, and the groups that tell the part from its others.
std::string place_of_part(const Trials& file, const std::vector<Indices>& parts, int64_t trial) {
  Names words;
  for (const char* group : {"subject", "session", "run"}) {
    const auto differs = [&](const Indices& other) {
      return file.group(group, other.front()) != file.group(group, trial);
    };
    if (std::ranges::any_of(parts, differs))
      words.push_back(text(group, " ", file.group(group, trial)));
  }
  const std::string& name = file.group("file", trial);
  if (name.empty()) return words.empty() ? "the data" : join(words);
  return words.empty() ? name : text(name, " (", join(words), ")");
}

std::string first_few(const Names& names, size_t most, const char* separator) {
  if (names.size() <= most) return join(names, separator);
  return text(join({names.begin(), names.begin() + static_cast<int64_t>(most)}, separator),
              separator, "and ", names.size() - most, " more");
}

}  // namespace

std::vector<ChannelHealth> channel_health(const Trials& file, const Names& wanted) {
  if (file.size() == 0 || file.x.dim() != 3 || file.x.numel() == 0) return {};
  const bool is_from_file = !file.group("file", 0).empty() && file.origin.steps.empty();
  if (file.space != Space::kSignals && file.space != Space::kRecording &&
      (file.space != Space::kSpd || (file.channels.empty() && !is_from_file)))
    return {};
  std::set<std::string> keys;
  for (const std::string& name : wanted) keys.insert(channel_key(name));
  Indices rows;
  Names names;
  for (int64_t row = 0; row < file.x.size(1); ++row) {
    const bool is_named = std::ssize(file.channels) == file.x.size(1);
    if (is_named && !keys.empty() && !keys.contains(channel_key(file.channels[row]))) continue;
    rows.push_back(row);
    names.push_back(is_named ? file.channels[row] : text(row));
  }
  if (rows.empty()) return {};
  const std::vector<Indices> parts = file.partition(group_key("run"));
  std::vector<ChannelHealth> all;
  for (const Indices& trials : parts) {
    ChannelHealth& health = all.emplace_back();
    for (const char* group : {"file", "subject", "session", "run"})
      health.groups[group] = file.group(group, trials.front());
    health.place = place_of_part(file, parts, trials.front());
    health.channels = names;
    PartCheck(file, trials, rows, health).run();
  }
  return all;
}

void ChannelHealth::compare_with(const std::map<std::string, double>& usual) {
  std::vector<double> ratios;
  for (size_t i = 0; i < channels.size(); ++i) {
    const auto other = usual.find(channel_key(channels[i]));
    const bool is_known = other != usual.end() && other->second > 0 && levels[i] > 0;
    ratios.push_back(is_known ? levels[i] / other->second : NAN);
  }
  // A gain that all channels share is a matter of the unit. A blink can fill a few trials.
  double gain = lower_median(ratios);
  double typical = lower_median(levels);
  const double limit = pieces >= 8 ? 10 : 30;
  std::vector<double> unchanged;
  for (size_t i = 0; i < channels.size(); ++i) {
    if (ratios[i] > 0.5 && ratios[i] < 2) unchanged.push_back(levels[i]);
  }
  // Unless some are as ever: then it is most channels that have failed.
  if (unchanged.size() > 1 && (gain > 30 || 100 * gain < 1))
    std::tie(gain, typical) = std::pair(1.0, lower_median(unchanged));
  for (size_t i = 0; i < channels.size(); ++i) {
    if (std::ranges::count(faults, channels[i], &ChannelFault::channel) > 0) continue;
    if (ratios[i] > limit * gain && levels[i] > 3 * typical) {
      faults.push_back({channels[i], "loud",
                        text(std::llround(ratios[i] / gain), " times its usual level"), place});
    } else if (100 * ratios[i] < gain && 30 * levels[i] < typical) {
      faults.push_back({channels[i], "flat", "or nearly so", place});
    }
  }
}

std::map<std::string, double> usual_levels(const std::vector<const ChannelHealth*>& parts) {
  std::map<std::string, std::vector<double>> levels;
  for (const ChannelHealth* part : parts) {
    for (size_t i = 0; i < part->channels.size(); ++i) {
      std::vector<double>& own = levels[part->channels[i]];
      if (part->levels[i] > 0) own.push_back(part->levels[i]);
    }
  }
  std::map<std::string, double> usual;
  for (const auto& [name, own] : levels)
    usual[channel_key(name)] = own.empty() ? 0 : lower_median(own);
  return usual;
}

std::vector<ChannelFault> faults_among(std::vector<ChannelHealth> parts) {
  std::vector<const ChannelHealth*> all;
  all.reserve(parts.size());
  for (const ChannelHealth& part : parts) all.push_back(&part);
  // Among many, a part cannot move the median.
  constexpr size_t kMany = 16;
  const std::map<std::string, double> of_all = usual_levels(all);
  std::vector<ChannelFault> faults;
  for (ChannelHealth& part : parts) {
    std::vector<const ChannelHealth*> others = all.size() < kMany ? all : decltype(all)();
    std::erase(others, &part);
    part.compare_with(all.size() < kMany ? usual_levels(others) : of_all);
    std::ranges::copy(part.faults, std::back_inserter(faults));
  }
  return faults;
}

Names fault_sentences(const std::vector<ChannelFault>& faults) {
  std::map<std::pair<std::string, std::string>, Names> places;  // By state and by channel.
  std::map<std::string, Names> bridges;  // By place. Gel often bridges many pairs.
  for (const ChannelFault& one : faults) {
    if (one.fault == "bridged") {
      bridges[one.place].push_back(text(quote(one.channel), " ", one.detail));
      continue;
    }
    const bool is_loud = one.fault == "loud";
    places[{is_loud ? "far too loud" : std::string(trim(one.fault + " " + one.detail)),
            one.channel}]
        .push_back(is_loud ? text(one.place, ", at ", one.detail) : one.place);
  }
  std::map<std::pair<std::string, std::string>, Names> channels;  // By state and by places.
  for (const auto& [key, own] : places)
    channels[{key.first, first_few(distinct(own), 3, "; ")}].push_back(quote(key.second));
  Names sentences;
  for (const auto& [key, own] : channels) {
    sentences.push_back(text(own.size() == 1 ? "the channel " : "the channels ",
                             first_few(distinct(own), 16, ", "), own.size() == 1 ? " is " : " are ",
                             key.first, " in ", key.second));
  }
  Names bridged;
  for (const auto& [place, pairs] : bridges)
    bridged.push_back(text(first_few(pairs, 4, ", "), " in ", place));
  if (!bridged.empty()) sentences.push_back("channels are bridged: " + first_few(bridged, 3, "; "));
  return sentences;
}

}  // namespace spdnn::internal
