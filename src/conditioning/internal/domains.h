#pragma once

#include <spdnn/common/log.h>
#include <spdnn/common/text.h>
#include <spdnn/data/trials.h>

#include <functional>

namespace spdnn::internal {

/// Data without sessions is one session, but one who asks for subjects or runs expects several.
inline void warn_if_domain_is_absent(const char* step, const Trials& training,
                                     const std::string& by) {
  if (by == "session" || training.groups.contains(by)) return;
  warn(text(
      step, ": the data has no `", by, "`, so ",
      by == "run" ? "each session is taken as one run" : "all trials are taken as one subject's"));
}

/// Replaces the values of each subject, session or run by `change(values, rows)`. With one domain
/// it indexes nothing, so that an export takes any batch size.
inline Trials for_each_domain(Trials trials, const std::string& by,
                              const std::function<Tensor(const Tensor&, const Indices&)>& change) {
  const std::vector<Indices> domains = trials.partition(group_key(by));
  if (domains.size() == 1) {
    trials.x = change(trials.x, domains.front());
    return trials;
  }
  Tensor result = at::empty_like(trials.x);
  for (const Indices& rows : domains)
    result.index_copy_(0, index_tensor(rows, result.device()),
                       change(take_rows(trials.x, rows), rows));
  trials.x = result;
  return trials;
}

}  // namespace spdnn::internal
