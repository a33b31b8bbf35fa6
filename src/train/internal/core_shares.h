#pragma once

#include <span>

namespace spdnn::internal {

/// The share of its cores that falls to a rank, if each core goes in equal parts to the ranks that
/// may use it. For each core of the machine, `own` is 1 if this rank may, and `users` counts all
/// that may.
inline double share_of_cores(std::span<const int> own, std::span<const int> users) {
  double cores = 0;
  double parts = 0;
  for (size_t core = 0; core < own.size(); ++core) {
    if (own[core] == 0) continue;
    cores += 1;
    parts += 1.0 / users[core];
  }
  return cores > 0 ? parts / cores : 1;
}

}  // namespace spdnn::internal
