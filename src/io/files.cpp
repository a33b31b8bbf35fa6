#include <spdnn/common/error.h>
#include <spdnn/common/random.h>
#include <spdnn/io/files.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <iomanip>
#include <utility>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPartialSuffix = ".spdnn-partial";

std::string system_reason() {
  return std::generic_category().message(errno);
}

/// Returns why it failed, or nothing.
std::string write_whole(const Path& path, std::string_view content) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
  if (file < 0) return system_reason();
  std::string reason;
  while (!content.empty() && reason.empty()) {
    const ssize_t written = write(file, content.data(), content.size());
    if (written >= 0) content.remove_prefix(written);
    if (written < 0 && errno != EINTR) reason = system_reason();
  }
  if (reason.empty() && fdatasync(file) != 0 && errno != EINVAL) reason = system_reason();
  if (close(file) != 0 && reason.empty()) reason = system_reason();
  return reason;
}

}  // namespace

std::ifstream open_file(const Path& path) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  require(!error, path.string(), ": ", lowercase(error.message()));
  require(fs::is_regular_file(status), path.string(), ": expected a file, found a ",
          fs::is_directory(status) ? "folder" : "device or pipe");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) throw InputError(path.string(), ": cannot be read: ", system_reason());
  return stream;
}

std::string read_prefix(const Path& path, int64_t limit) {
  std::ifstream stream = open_file(path);
  std::string content(std::min<uintmax_t>(limit, fs::file_size(path)), '\0');
  stream.read(content.data(), std::ssize(content));
  content.resize(stream.gcount());
  return content;
}

std::string read_file(const Path& path, int64_t limit) {
  open_file(path);
  require(std::cmp_less_equal(fs::file_size(path), limit), path.string(), ": the file has ",
          fs::file_size(path), " bytes; the limit is ", limit);
  return read_prefix(path, limit);
}

void write_file(const Path& path, std::string_view content) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  require(!fs::is_directory(status) && path.has_filename(), path.string(),
          ": is a folder; name a file to write");
  // Renaming would replace a link or a device such as /dev/stdout itself.
  const bool in_place = fs::exists(status) && !fs::is_regular_file(status);
  const Path target = fs::is_regular_file(status) ? fs::canonical(path) : path;
  if (target.has_parent_path()) fs::create_directories(target.parent_path(), error);

  const Path partial =
      in_place ? target : Path(text(target.string(), ".", getpid(), kPartialSuffix));
  std::string reason = write_whole(partial, content);
  if (reason.empty() && !in_place && rename(partial.c_str(), target.c_str()) != 0) {
    reason = system_reason();
  }
  if (reason.empty()) return;
  if (!in_place) fs::remove(partial, error);
  throw Error(path.string(), ": cannot be written: ", reason);
}

void remove_partial_files(const Path& folder) {
  std::vector<Path> partial;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    if (entry.path().extension() == kPartialSuffix) partial.push_back(entry.path());
  }
  for (const Path& path : partial) fs::remove(path);
}

std::string safe_file_name(const std::string& name) {
  constexpr size_t kLongest = 120;
  std::string safe;
  for (const char letter : name) {
    const auto code = static_cast<unsigned char>(letter);
    if (std::isalnum(code) != 0 || letter == '_' ||
        (!safe.empty() && (letter == '-' || letter == '.'))) {
      safe += letter;
    } else {
      safe += text('%', std::hex, std::uppercase, std::setfill('0'), std::setw(2), int{code});
    }
  }
  if (safe.size() > kLongest)
    return text(safe.substr(0, kLongest), '~', std::hex, hash_bytes(name));
  return safe.empty() ? "%" : safe;
}

FolderLock::FolderLock(const Path& folder)
    : descriptor_(open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
  if (descriptor_ < 0) throw Error(folder.string(), ": cannot be opened: ", system_reason());
  // Any other failure means that the file system has no locks, which is no reason to stop.
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(descriptor_);
    throw InputError(folder.string(), ": another spdnn process is writing there");
  }
}

FolderLock::~FolderLock() {
  close(descriptor_);
}

}  // namespace spdnn
