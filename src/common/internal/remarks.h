#pragma once

#include <string>
#include <vector>

namespace spdnn::internal {

/// A `note` of something that does not affect a result. It is never collected.
void inform(const std::string& message);

/// From now on notes and warnings wait for `take_remarks`, unless a `LogRedirect` lives.
void collect_remarks();
/// The distinct ones since the last call, without "note:" or "warning:".
std::vector<std::string> take_remarks();

}  // namespace spdnn::internal
