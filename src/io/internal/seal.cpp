#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/seal.h>

#include <sys/stat.h>
#include <zlib.h>

#include <iomanip>
#include <mutex>
#include <set>

namespace spdnn::internal {
namespace {

constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";
constexpr std::string_view kSealStart = "\nspdnn crc32 ";
constexpr int64_t kSealBytes = std::ssize(kSealStart) + 9;

uLong extended_crc(uLong crc, std::string_view bytes) {
  return crc32_z(crc, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::string seal_of(uLong crc) {
  return text(kSealStart, std::hex, std::setfill('0'), std::setw(8), crc, '\n');
}

std::string bytes_at(std::ifstream& file, int64_t position, int64_t count) {
  std::string bytes(count, '\0');
  file.clear();
  file.seekg(position).read(bytes.data(), count);
  bytes.resize(file.gcount());
  return bytes;
}

/// Where the HDF5 data ends, by its superblock. Unset if that is absent or of an unknown form.
std::optional<uint64_t> stated_end(std::string_view start) {
  if (start.size() < 52 || !start.starts_with(kHdf5Signature)) return {};
  const int version = static_cast<unsigned char>(start[8]);
  if (version > 3 || start[version < 2 ? 13 : 9] != 8) return {};  // The size of an address.
  uint64_t end = 0;
  for (int i = 7; i >= 0; --i)
    end = end << 8U | static_cast<unsigned char>(start[(version < 2 ? 40 + 4 * version : 28) + i]);
  return end;
}

bool seal_holds(std::ifstream& file, int64_t position) {
  constexpr int64_t kChunk = int64_t{1} << 18;
  uLong crc = 0;
  for (int64_t first = 0; first < position; first += kChunk)
    crc = extended_crc(crc, bytes_at(file, first, std::min(kChunk, position - first)));
  return bytes_at(file, position, kSealBytes) == seal_of(crc);
}

/// A streamed dataset is opened for every batch, so a large file is summed once while it stays as
/// it is. A small one could change twice within one tick of the file system's clock.
bool holds_or_held(const Path& path, std::ifstream& file, int64_t position) {
  struct stat status{};
  if (position < (int64_t{1} << 20) || stat(path.c_str(), &status) != 0)
    return seal_holds(file, position);
  static std::mutex mutex;
  static std::set<std::string> whole;
  const std::string identity = text(status.st_dev, ' ', status.st_ino, ' ', status.st_size, ' ',
                                    status.st_ctim.tv_sec, ' ', status.st_ctim.tv_nsec);
  const std::scoped_lock lock(mutex);
  if (!whole.contains(identity) && !seal_holds(file, position)) return false;
  whole.insert(identity);
  return true;
}

}  // namespace

std::string sealed(std::string image) {
  image += seal_of(extended_crc(0, image));
  return image;
}

std::string damage_of(const Path& path) {
  std::ifstream file = open_file(path);
  const auto size = static_cast<int64_t>(std::filesystem::file_size(path));
  if (size == 0) return "it is empty";
  const std::optional<uint64_t> end = stated_end(bytes_at(file, 0, 64));
  const auto starts_seal = [&](int64_t position) {
    return position >= 0 && bytes_at(file, position, std::ssize(kSealStart)) == kSealStart;
  };
  // Both the superblock and the seal itself show where it is, so damage to one does not hide it.
  int64_t position = size - kSealBytes;
  if (!starts_seal(position)) {
    if (!end) return "";
    if (std::cmp_greater(*end, size)) return "its end is missing";
    const std::string rest = bytes_at(file, static_cast<int64_t>(*end), kSealBytes);
    if (!rest.empty() && std::ssize(rest) < kSealBytes &&
        kSealStart.starts_with(rest.substr(0, kSealStart.size())))
      return "its end is missing";
    if (std::cmp_not_equal(*end, position) && !starts_seal(static_cast<int64_t>(*end))) return "";
    position = static_cast<int64_t>(*end);
  }
  return holds_or_held(path, file, position) ? "" : "its checksum is wrong";
}

void require_undamaged(const Path& path) {
  const std::string damage = damage_of(path);
  require(damage.empty(), "the file is truncated or damaged (", damage,
          "); copy it again from the original, or make it anew. For the files of a fold, train "
          "again with --resume");
}

bool is_usable(const Path& path) {
  if (!std::filesystem::exists(path)) return false;
  const std::string damage =
      stated_end(read_prefix(path, 64)) ? damage_of(path) : "its start is not that of HDF5";
  if (!damage.empty())
    warn(text(path.string(), " is damaged (", damage, "), so its fold is trained again"));
  return damage.empty();
}

}  // namespace spdnn::internal
