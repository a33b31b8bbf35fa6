#pragma once

#include <spdnn/common/text.h>

#include <stdexcept>

namespace spdnn {

/// A failure that is not the input's fault, such as a full disk. The program exits with status 1.
class Error : public std::runtime_error {
 public:
  template <class... Parts>
  explicit Error(const Parts&... parts) : std::runtime_error(text(parts...)) {}
};

/// Bad data, config or usage. The message names the place and the remedy; the status is 2.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Throws an `InputError` made of `parts` unless `condition` holds.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) throw InputError(parts...);
}

/// Runs `action`, putting "`place`: " in front of any error of ours that it raises.
template <class Action>
decltype(auto) at_place(const std::string& place, Action&& action) {
  try {
    return std::forward<Action>(action)();
  } catch (const InputError& error) {
    throw InputError(place, place.empty() ? "" : ": ", error.what());
  } catch (const Error& error) {
    throw Error(place, place.empty() ? "" : ": ", error.what());
  }
}

}  // namespace spdnn
