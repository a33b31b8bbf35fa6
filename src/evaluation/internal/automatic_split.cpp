#include <spdnn/common/text.h>
#include <spdnn/data/internal/blocks.h>
#include <spdnn/evaluation/internal/automatic_split.h>

namespace spdnn::internal {
namespace {

/// The fewest blocks that a class has.
int64_t fewest_blocks(const Trials& trials) {
  std::map<std::string, int64_t> counts;
  for (const Indices& block : blocks_of(trials)) ++counts[trials.labels[block.front()]];
  return std::ranges::min_element(counts, {}, [](const auto& one) { return one.second; })->second;
}

}  // namespace

Setting automatic_split(const Trials& trials) {
  bool classes_are_groups = false;
  for (const std::string group : {"session", "run"}) {
    if (!trials.groups.contains(group) || distinct(trials.groups.at(group)).size() < 2) continue;
    if (trials.targets.defined() || !each_has_one_class(trials, trials.partition({group})))
      return Setting(group == "session" ? "session" : "leave_one_out");
    classes_are_groups = true;
  }
  Setting split = Setting::map().set("type", Setting("kfold"));
  const int64_t blocks =
      classes_are_groups || labels_follow_time(trials) ? fewest_blocks(trials) : 0;
  if (blocks < 2) return split;
  // With an odd number, a steady drift would tell the classes of the middle fold apart.
  return split.set("by", Setting("block"))
      .set("order", Setting("blocks"))
      .set("folds", Setting(blocks < 4 ? "2" : "4"));
}

}  // namespace spdnn::internal
