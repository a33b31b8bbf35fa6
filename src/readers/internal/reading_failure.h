#pragma once

#include <spdnn/common/error.h>
#include <spdnn/io/files.h>
#include <spdnn/linalg/internal/failure.h>

namespace spdnn::internal {

/// Runs `action`, which handles the content of one file, and blames that for a lack of memory.
template <class Action>
decltype(auto) within_memory(const Path& path, Action&& action) {
  try {
    return std::forward<Action>(action)();
  } catch (const std::exception& error) {
    if (!is_out_of_memory(error)) throw;
  }
  throw InputError(path.string(),
                   ": memory ran out while reading this file; split it or, if there are several, "
                   "set threads: 1 to read one at a time");
}

/// The same, and names the file in any error of ours too.
template <class Action>
decltype(auto) while_reading(const Path& path, Action&& action) {
  return within_memory(path, [&] { return at_place(path.string(), std::forward<Action>(action)); });
}

}  // namespace spdnn::internal
