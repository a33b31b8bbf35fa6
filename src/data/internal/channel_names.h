#pragma once

#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// Whether `with_channels` would find them all.
inline bool has_channels(const Trials& trials, const Names& wanted) {
  return std::ranges::all_of(wanted, [&](const std::string& name) {
    return std::ranges::count(trials.channels, channel_key(name), channel_key) > 0;
  });
}

}  // namespace spdnn::internal
