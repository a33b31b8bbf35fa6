#pragma once

#include <spdnn/common/error.h>
#include <spdnn/io/files.h>
#include <spdnn/linalg/internal/failure.h>

namespace spdnn::internal {

/// Like `at_place`, and blames the file for a lack of memory too.
template <class Action>
decltype(auto) while_reading(const Path& path, Action&& action) {
  try {
    return at_place(path.string(), std::forward<Action>(action));
  } catch (const std::exception& error) {
    if (!is_out_of_memory(error)) throw;
  }
  throw InputError(path.string(),
                   ": memory ran out while reading this file; split it, or set threads: 1 so that "
                   "files are read one at a time");
}

}  // namespace spdnn::internal
