#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace spdnn {

using Path = std::filesystem::path;

/// Opens a regular file for binary reading, or throws `InputError` with the reason.
std::ifstream open_file(const Path& path);
/// Up to `limit` bytes from the start of a file.
std::string read_prefix(const Path& path, int64_t limit);
/// Throws `InputError` if the file is longer than `limit` bytes.
std::string read_file(const Path& path, int64_t limit);

/// Writes under a temporary name, syncs and renames, creating folders as needed. Whatever happens,
/// `path` holds either its old content or the new.
void write_file(const Path& path, std::string_view content);
/// Removes what a killed `write_file` left in a folder and below it.
void remove_partial_files(const Path& folder);

/// `name` as one harmless path component: unusual bytes are written %XX.
std::string safe_file_name(const std::string& name);

/// Holds a folder against other spdnn processes, until it is destroyed or the process dies.
class FolderLock {
 public:
  explicit FolderLock(const Path& folder);
  ~FolderLock();
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

 private:
  int descriptor_;
};

}  // namespace spdnn
