#include <spdnn/common/text.h>
#include <spdnn/signal/internal/channel_measures.h>

#include <set>

namespace spdnn::internal {
namespace {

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
    measure_channels(file, trials, rows, health);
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
  // A streamed part comes in many chunks, of which the first stands for all.
  using Groups = decltype(ChannelHealth::groups);
  std::set<Groups> known;
  std::vector<const ChannelHealth*> all;
  for (const ChannelHealth& part : parts) {
    if (known.insert(part.groups).second) all.push_back(&part);
  }
  // Among many, a part cannot move the median.
  constexpr size_t kMany = 16;
  const std::map<std::string, double> of_all = usual_levels(all);
  std::vector<ChannelFault> faults;
  std::set<std::tuple<Groups, std::string, std::string, std::string>> listed;
  for (ChannelHealth& part : parts) {
    std::vector<const ChannelHealth*> others = all.size() < kMany ? all : decltype(all)();
    std::erase_if(others, [&](const ChannelHealth* other) { return other->groups == part.groups; });
    part.compare_with(all.size() < kMany ? usual_levels(others) : of_all);
    std::ranges::copy_if(part.faults, std::back_inserter(faults), [&](const ChannelFault& one) {
      const std::string partner = one.fault == "bridged" ? one.detail : "";
      return listed.emplace(part.groups, one.channel, one.fault, partner).second;
    });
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
