#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/readers/internal/companions.h>

#include <algorithm>

namespace spdnn::internal {
namespace {

Path companion_path(const Path& header, const std::string& name) {
  return header.parent_path() / name.substr(name.find_last_of("/\\") + 1);
}

/// The file with that extension instead, in either case; empty if there is none.
Path with_extension(const Path& path, const std::string& extension) {
  std::string capitals = extension;
  for (char& letter : capitals) letter = static_cast<char>(std::toupper(letter & 0xFF));
  for (const std::string& spelling : {extension, lowercase(extension), capitals}) {
    Path other = Path(path).replace_extension(spelling);
    std::error_code ignored;
    if (other != path && std::filesystem::is_regular_file(other, ignored)) return other;
  }
  return {};
}

}  // namespace

bool has_companion(const Path& header, const std::string& name) {
  std::error_code ignored;
  return std::filesystem::is_regular_file(companion_path(header, name), ignored);
}

std::string read_companion(const Path& header, const std::string& name, const char* extension) {
  const Path named = companion_path(header, name);
  const bool has_named = has_companion(header, name);
  if (*extension == 0 || (has_named && named.stem() == header.stem()))
    return read_file(named, memory_limit());
  Path own = with_extension(header, named.extension().string());
  if (own.empty() && !has_named) own = with_extension(header, extension);
  if (!own.empty() && has_named) {
    note(text(header.string(), " names ", quote(named.filename().string()),
              " inside, but seems to be renamed, so ", own.filename().string(), " is read"));
  }
  // Two headers may share a file, but then both name it.
  if (const Path owner = with_extension(named, header.extension().string());
      own.empty() && has_named && !owner.empty()) {
    require(read_prefix(owner, 1 << 12).find(named.filename().string()) != std::string::npos,
            "it names ", quote(named.filename().string()), " inside, which belongs to ",
            owner.filename().string(), "; name its own file ",
            Path(header).replace_extension(named.extension()).filename().string());
  }
  return read_file(own.empty() ? named : own, memory_limit());
}

}  // namespace spdnn::internal
