#include <spdnn/common/text.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/sources.h>

namespace spdnn::internal {

std::vector<Indices> sequences_of(const Trials& trials) {
  return trials.partition({"file", "subject", "session", "run"});
}

std::vector<Indices> blocks_of(const Trials& trials) {
  const Indices sources = sources_of(trials);
  std::map<int64_t, size_t> block_of_source;
  std::vector<Indices> blocks;
  for (const Indices& sequence : sequences_of(trials)) {
    const size_t earlier = blocks.size();
    for (const int64_t trial : sequence) {
      const int64_t source = sources.empty() ? trial : sources[trial];
      if (!block_of_source.contains(source)) {
        if (blocks.size() == earlier ||
            trials.labels[blocks.back().front()] != trials.labels[trial])
          blocks.emplace_back();
        block_of_source[source] = blocks.size() - 1;
      }
      blocks[block_of_source[source]].push_back(trial);
    }
  }
  return blocks;
}

std::vector<Indices> units_by(const Trials& trials, const std::string& by) {
  if (is_group(by)) return trials.partition(group_key(by));
  return by == "block" && !trials.labels.empty() ? blocks_of(trials) : trials.units();
}

bool labels_follow_time(const Trials& trials) {
  if (trials.labels.empty()) return false;
  std::map<std::string, std::map<std::string, double>> counts;  // By subject and by class.
  std::map<Names, std::string> last_label;
  std::map<std::string, double> neighbours;
  double changes = 0;
  for (const Indices& windows : trials.units()) {
    const auto group = [&](const char* name) { return trials.group(name, windows.front()); };
    const std::string& label = trials.labels[windows.front()];
    ++counts[group("subject")][label];
    const auto [last, is_first] = last_label.emplace(
        Names{group("file"), group("subject"), group("session"), group("run")}, label);
    if (is_first) continue;
    ++neighbours[group("subject")];
    changes += std::exchange(last->second, label) != label ? 1 : 0;
  }
  double expected = 0;
  double variance = 0;
  for (const auto& [subject, sizes] : counts) {
    double total = 0;
    double squares = 0;
    for (const auto& [label, size] : sizes) {
      total += size;
      squares += size * size;
    }
    const double chance = 1 - squares / (total * total);
    expected += neighbours[subject] * chance;
    variance += neighbours[subject] * chance * (1 - chance);
  }
  return changes <= expected / 2 && expected - changes > 3 * std::sqrt(variance);
}

bool each_has_one_class(const Trials& trials, const std::vector<Indices>& groups) {
  return groups.size() > 1 && !trials.labels.empty() &&
         std::ranges::all_of(groups, [&](const Indices& rows) {
           return distinct(take(trials.labels, rows)).size() == 1;
         });
}

}  // namespace spdnn::internal
