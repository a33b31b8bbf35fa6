#pragma once

#include <spdnn/data/trials.h>

/// How the labels lie in time. The trials of a file and a run are taken to be in the order of their
/// recording. A *block* is a stretch of them with one label.
namespace spdnn::internal {

/// The trials of each file's each run.
std::vector<Indices> sequences_of(const Trials& trials);
/// In the order of the sequences. The windows of one trial are in one block.
std::vector<Indices> blocks_of(const Trials& trials);

/// Whether `by` is "subject", "session" or "run", and not "trial" or "block".
inline bool is_group(const std::string& by) {
  return by != "trial" && by != "block";
}
/// The trials of each such unit.
std::vector<Indices> units_by(const Trials& trials, const std::string& by);

/// The classes whose trials have another class beside them at most half as often as in a random
/// order, if that is significant for them or for all classes together.
Names classes_in_blocks(const Trials& trials);
inline bool labels_follow_time(const Trials& trials) {
  return !classes_in_blocks(trials).empty();
}

/// Whether there are several of these groups, and none holds two classes.
bool each_has_one_class(const Trials& trials, const std::vector<Indices>& groups);

}  // namespace spdnn::internal
