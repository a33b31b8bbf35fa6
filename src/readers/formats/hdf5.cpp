// HDF5 files of arrays: a user's own, and spdnn's datasets and recordings.
#include <spdnn/io/archive.h>
#include <spdnn/readers/format.h>

namespace spdnn {
namespace {

std::unique_ptr<ArraySource> open_hdf5_data(const Path& path) {
  auto file = std::make_unique<Hdf5Reader>(path);
  const std::string stamped = stamped_kind(*file);
  require(stamped.empty() || stamped == "dataset" || stamped == "recording", "this is an spdnn ",
          stamped, ", not data");
  return file;
}

}  // namespace

FileFormat hdf5_format() {
  return {.name = "HDF5",
          .extensions = {".h5", ".hdf5"},
          .recognizes = [](std::string_view start,
                           const std::string&) { return start.starts_with("\x89HDF"); },
          .open = open_hdf5_data,
          .kind = FileKind::kHdf5};
}

}  // namespace spdnn
