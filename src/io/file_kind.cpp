#include <spdnn/common/error.h>
#include <spdnn/io/file_kind.h>

#include <set>

namespace spdnn {

FileKind file_kind(const Path& path) {
  if (std::filesystem::is_directory(path)) return FileKind::kNpy;
  const std::string start = read_prefix(path, 1024);
  require(!start.empty(), path.string(), ": the file is empty");
  if (start.starts_with("\x89HDF")) return FileKind::kHdf5;
  if (start.starts_with("PK")) return FileKind::kNpz;
  if (start.starts_with("\x93NUMPY")) return FileKind::kNpy;
  throw InputError(path.string(), ": the file is damaged, or not in a format that spdnn reads ",
                   "(HDF5, .npz, .npy)");
}

bool has_data_extension(const Path& path) {
  static const std::set<std::string> kExtensions{".h5", ".hdf5", ".npz", ".npy"};
  return kExtensions.contains(lowercase(path.extension().string()));
}

}  // namespace spdnn
