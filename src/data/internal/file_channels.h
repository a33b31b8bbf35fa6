#pragma once

#include <spdnn/data/trials.h>

/// Choosing among the channels of a file; see `FileChannels`.
namespace spdnn::internal {

/// Takes trials with all channels of a file, and sets aside those that are bad or not of the brain.
/// A file without brain channels keeps those that come nearest: EMG and the like, or else all but
/// its triggers. Without `types`, the names decide.
Trials with_brain_channels(Trials all, Names types = {}, Names bad = {});

/// Sets aside these channels too, as bad.
Trials without_bad(Trials trials, const Names& bad);

/// Brings back those of `wanted` that were set aside, to their places in the file's order.
Trials with_restored(Trials trials, const Names& wanted);

/// The file's type of a channel, or else the one that its name suggests.
std::string type_of(const Trials& trials, const std::string& channel);

/// The channels of the file, set aside or not, that have one of `types`. Bad ones count only if
/// "bad" is among these.
Names channels_of_types(const Trials& trials, const Names& types);

/// The file's channels that are not in `x`, each with its type or "bad".
std::vector<std::pair<std::string, std::string>> left_out(const Trials& trials);
/// Says in one line which those are.
void note_left_out(const Trials& trials);

}  // namespace spdnn::internal
