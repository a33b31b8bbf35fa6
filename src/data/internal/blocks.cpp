#include <spdnn/common/text.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/data/internal/sources.h>

namespace spdnn::internal {
namespace {

/// How often the label changes from a trial to the next, beside what a random order would give.
struct Changes {
  double found = 0;
  double expected = 0;
  double variance = 0;

  void expect(double pairs, double chance) {
    expected += pairs * chance;
    variance += pairs * chance * (1 - chance);
  }
  bool are_few() const { return found <= expected / 2; }
  bool is_significant() const { return expected - found > 3 * std::sqrt(variance); }
};

}  // namespace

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

Names classes_in_blocks(const Trials& trials) {
  if (trials.labels.empty()) return {};
  std::map<std::string, std::map<std::string, double>> counts;  // By subject and by class.
  std::map<Names, std::string> last_label;
  std::map<std::string, double> neighbours;
  Changes all;
  std::map<std::string, Changes> of_class;
  for (const Indices& windows : trials.units()) {
    const auto group = [&](const char* name) { return trials.group(name, windows.front()); };
    const std::string& label = trials.labels[windows.front()];
    ++counts[group("subject")][label];
    const auto [last, is_first] = last_label.emplace(
        Names{group("file"), group("subject"), group("session"), group("run")}, label);
    if (is_first) continue;
    ++neighbours[group("subject")];
    if (last->second == label) continue;
    for (Changes* changes : {&all, &of_class[label], &of_class[std::exchange(last->second, label)]})
      ++changes->found;
  }
  for (const auto& [subject, sizes] : counts) {
    double total = 0;
    for (const auto& [label, size] : sizes) total += size;
    double any = 0;
    for (const auto& [label, size] : sizes) {
      const double chance = size / total * (1 - size / total);
      of_class[label].expect(neighbours[subject], 2 * chance);
      any += chance;
    }
    all.expect(neighbours[subject], any);
  }
  Names classes;
  for (const auto& [label, own] : of_class) {
    if (own.are_few() && (own.is_significant() || (all.are_few() && all.is_significant())))
      classes.push_back(label);
  }
  return classes;
}

bool each_has_one_class(const Trials& trials, const std::vector<Indices>& groups) {
  return groups.size() > 1 && !trials.labels.empty() &&
         std::ranges::all_of(groups, [&](const Indices& rows) {
           return distinct(take(trials.labels, rows)).size() == 1;
         });
}

}  // namespace spdnn::internal
