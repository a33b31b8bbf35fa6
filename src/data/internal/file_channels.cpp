#include <spdnn/common/internal/channel_types.h>
#include <spdnn/common/log.h>
#include <spdnn/data/internal/file_channels.h>

namespace spdnn::internal {
namespace {

bool is_among(const Names& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

/// The channels that a name can mean: the one that has it, or else the first with its key.
std::string meant_by(const std::string& name, const Names& channels) {
  if (is_among(channels, name)) return name;
  const auto found = std::ranges::find(channels, channel_key(name), channel_key);
  return found == channels.end() ? "" : *found;
}

/// Trials with all channels of their file, of which `keeps` chooses.
Trials split_channels(Trials all, const std::function<bool(int64_t)>& keeps) {
  Indices kept;
  Indices others;
  for (int64_t i = 0; i < std::ssize(all.channels); ++i) (keeps(i) ? kept : others).push_back(i);
  FileChannels& file = all.file_channels;
  file.aside = file.beside = Tensor();
  if (others.empty()) return all;
  file.aside = all.x.index_select(-2, index_tensor(others));
  file.beside = all.x = all.x.index_select(-2, index_tensor(kept));
  all.channels = take(all.channels, kept);
  return all;
}

Trials rejoined(Trials trials) {
  const FileChannels& file = trials.file_channels;
  if (!trials.has_channels_aside()) return trials;
  Indices order;
  int64_t kept = 0;
  int64_t other = std::ssize(trials.channels);
  for (const std::string& name : file.names) {
    const bool is_kept = kept < std::ssize(trials.channels) && trials.channels[kept] == name;
    order.push_back(is_kept ? kept++ : other++);
  }
  trials.x = at::cat({trials.x, file.aside}, -2).index_select(-2, index_tensor(order));
  trials.channels = file.names;
  return trials;
}

}  // namespace

Trials with_brain_channels(Trials all, Names types, Names bad) {
  if (all.channels.empty()) return all;
  if (types.size() != all.channels.size()) {
    types.clear();
    for (const std::string& name : all.channels) types.push_back(type_by_name(name));
  }
  const auto rank = [](const std::string& type) {
    if (is_brain_type(type)) return 0;
    return type == "misc" || type == "stim" ? 2 : 1;
  };
  const int best = rank(std::ranges::min(types, {}, rank));
  const Names names = all.channels;
  all.file_channels = {names, types, bad};
  return split_channels(std::move(all), [&](int64_t i) {
    return rank(types[i]) == best && types[i] != "stim" && !is_among(bad, names[i]);
  });
}

Trials without_bad(Trials trials, const Names& bad) {
  Names kept = trials.channels;
  for (const std::string& name : bad) std::erase(kept, meant_by(name, trials.channels));
  if (kept == trials.channels || trials.file_channels.names.empty()) return trials;
  trials = rejoined(std::move(trials));
  const Names names = trials.channels;
  for (const std::string& name : bad) trials.file_channels.bad.push_back(meant_by(name, names));
  return split_channels(std::move(trials), [&](int64_t i) { return is_among(kept, names[i]); });
}

Trials with_restored(Trials trials, const Names& wanted) {
  if (!trials.has_channels_aside()) return trials;
  const Names names = trials.file_channels.names;
  Names kept = trials.channels;
  for (const std::string& name : wanted) {
    const std::string meant = meant_by(name, names);
    if (!meant.empty() && !is_among(kept, meant)) kept.push_back(meant);
  }
  if (kept.size() == trials.channels.size()) return trials;
  return split_channels(rejoined(std::move(trials)),
                        [&](int64_t i) { return is_among(kept, names[i]); });
}

std::string type_of(const Trials& trials, const std::string& channel) {
  const FileChannels& file = trials.file_channels;
  const auto found = std::ranges::find(file.names, meant_by(channel, file.names));
  return found == file.names.end() ? type_by_name(channel) : file.types[found - file.names.begin()];
}

Names channels_of_types(const Trials& trials, const Names& types) {
  const FileChannels& file = trials.file_channels;
  Names names = trials.has_channels_aside() ? file.names : trials.channels;
  std::erase_if(names, [&](const std::string& name) {
    return !is_among(types, type_of(trials, name)) ||
           (is_among(file.bad, name) && !is_among(types, "bad"));
  });
  return names;
}

std::vector<std::pair<std::string, std::string>> left_out(const Trials& trials) {
  const FileChannels& file = trials.file_channels;
  std::vector<std::pair<std::string, std::string>> absent;
  for (size_t i = 0; i < file.names.size(); ++i) {
    const std::string& name = file.names[i];
    if (is_among(trials.channels, name)) continue;
    const bool for_being_bad = is_among(file.bad, name) && is_brain_type(file.types[i]);
    absent.emplace_back(name, for_being_bad ? "bad" : file.types[i]);
  }
  return absent;
}

void note_left_out(const Trials& trials) {
  constexpr size_t kMostNames = 6;
  std::map<std::string, Names> by_reason;
  for (const auto& [name, reason] : left_out(trials)) by_reason[reason].push_back(printable(name));
  Names parts;
  for (auto& [reason, names] : by_reason) {
    const size_t count = names.size();
    names.resize(std::min(count, kMostNames));
    parts.push_back(text(join(names),
                         count > kMostNames ? text(" and ", count - kMostNames, " more") : "", " (",
                         reason, ")"));
  }
  if (parts.empty()) return;
  note(text("using ", trials.channels.size(), " of ", trials.file_channels.names.size(),
            " channels, and leaving out ", join(parts, "; "),
            ". The step `pick` can ask for them"));
}

}  // namespace spdnn::internal
