#pragma once

#include <spdnn/runtime/internal/program.h>

#include <fstream>

/// Names are UTF-8 on every system.
namespace spdnn::runtime::internal {

inline std::filesystem::path path_of(std::string_view name) {
  return std::u8string(name.begin(), name.end());
}

inline std::string name_of(const std::filesystem::path& path) {
  const std::u8string name = path.u8string();
  return {name.begin(), name.end()};
}

/// Puts the file's name before the message of an `Error` from `act`.
template <class Function>
auto naming(const std::filesystem::path& path, const Function& act) try {
  return act();
} catch (const Error& error) {
  throw Error(name_of(path) + ": " + error.what());
}

inline std::string read_bytes(const std::filesystem::path& path) {
  std::error_code failure;
  const uintmax_t size = std::filesystem::file_size(path, failure);
  if (failure) throw Error(failure.message());
  if (size > 8 * kMostValues) throw Error("it is larger than 512 MB, which is the runtime's limit");
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes)))
    throw Error("it cannot be read");
  return bytes;
}

}  // namespace spdnn::runtime::internal
