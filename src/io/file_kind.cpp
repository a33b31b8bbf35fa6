#include <spdnn/common/error.h>
#include <spdnn/io/file_kind.h>

#include <set>

namespace spdnn {

FileKind file_kind(const Path& path) {
  if (std::filesystem::is_directory(path)) return FileKind::kNpy;
  const std::string start = read_prefix(path, 8);
  const std::string extension = lowercase(path.extension().string());
  require(!start.empty(), path.string(), ": the file is empty");
  if (start.starts_with("\x89HDF")) return FileKind::kHdf5;
  if (start.starts_with("PK\3\4") || start.starts_with("PK\5\6")) return FileKind::kNpz;
  if (start.starts_with("\x93NUMPY")) return FileKind::kNpy;
  if (start.starts_with("MATLAB")) return FileKind::kMat;
  if (start.starts_with("GDF ")) return FileKind::kGdf;
  if (extension == ".vhdr") return FileKind::kBrainVision;
  if (has_table_extension(path) || extension == ".txt") return FileKind::kCsv;
  if (trim(start) == "0" || start ==
                                "\xFF"
                                "BIOSEMI")
    return FileKind::kEdf;
  require(extension != ".eeg" && extension != ".vmrk", path.string(),
          ": name the BrainVision header, ",
          Path(path).replace_extension(".vhdr").filename().string());
  throw InputError(path.string(), ": the file is damaged, or not in a format that spdnn reads ",
                   "(HDF5, .npz, .npy, .mat, EDF, BDF, GDF, BrainVision, CSV)");
}

bool has_data_extension(const Path& path) {
  static const std::set<std::string> kExtensions{".h5",  ".hdf5", ".npz", ".npy", ".mat",
                                                 ".edf", ".bdf",  ".gdf", ".vhdr"};
  return kExtensions.contains(lowercase(path.extension().string()));
}

bool has_table_extension(const Path& path) {
  const std::string extension = lowercase(path.extension().string());
  return extension == ".csv" || extension == ".tsv";
}

}  // namespace spdnn
