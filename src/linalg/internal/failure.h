#pragma once

#include <exception>
#include <string>

namespace spdnn::internal {

/// Whether an allocation failed, in the standard library, LibTorch or one of CUDA's libraries.
bool is_out_of_memory(const std::exception& error);

/// What to tell a user about any exception: no stack trace, and for lack of memory the remedy.
std::string failure_text(const std::exception& error);
/// Its first line, to go inside another message.
std::string failure_line(const std::exception& error);

}  // namespace spdnn::internal
