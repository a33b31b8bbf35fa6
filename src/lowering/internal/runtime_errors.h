#pragma once

#include <spdnn/common/error.h>
#include <spdnn/runtime/decoder.h>

namespace spdnn::internal {

/// The runtime has an error of its own, since it builds alone. To the library, that is bad input.
template <class Function>
auto with_input_errors(const Function& act, const char* prefix = "") try {
  return act();
} catch (const runtime::Error& error) {
  throw InputError(prefix, error.what());
}

}  // namespace spdnn::internal
