#pragma once

#include <spdnn/common/random.h>
#include <spdnn/common/text.h>
#include <spdnn/data/trials.h>

namespace spdnn::internal {

/// The values that make a trial's "subject", "session" or "run", a line each.
inline std::string domain_name(const Trials& trials, const std::string& level, int64_t trial) {
  Names values;
  for (const std::string& group : group_key(level)) values.push_back(trials.group(group, trial));
  return join(values, "\n");
}

/// The name under which a step stores the value `what` of that domain.
inline std::string domain_key(const std::string& what, const Trials& trials,
                              const std::string& level, int64_t trial) {
  return text(what, "_", std::hex, hash_bytes(domain_name(trials, level, trial)));
}

}  // namespace spdnn::internal
