#include <spdnn/io/array.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/foreign_formats.h>

#include <deque>

// Declares a format's function, which needs no header, and adds what it returns.
#define SPDNN_ADD_FORMAT(function) \
  extern FileFormat function();    \
  formats.push_back(function())

namespace spdnn {

/// In the order in which they are tried: those with the surest marks come first, but for EEGLAB,
/// whose files bear MATLAB's.
static std::deque<FileFormat> built_in_formats() {
  std::deque<FileFormat> formats;
  SPDNN_ADD_FORMAT(eeglab_format);
  SPDNN_ADD_FORMAT(hdf5_format);
  SPDNN_ADD_FORMAT(npz_format);
  SPDNN_ADD_FORMAT(npy_format);
  SPDNN_ADD_FORMAT(mat_format);
  SPDNN_ADD_FORMAT(fif_format);
  SPDNN_ADD_FORMAT(xdf_format);
  SPDNN_ADD_FORMAT(gdf_format);
  SPDNN_ADD_FORMAT(bci2000_format);
  SPDNN_ADD_FORMAT(brainvision_format);
  SPDNN_ADD_FORMAT(csv_format);
  SPDNN_ADD_FORMAT(edf_format);
  return formats;
}

namespace {

std::deque<FileFormat>& known_formats() {
  static std::deque<FileFormat> formats = built_in_formats();
  return formats;
}

bool has_extension(const Path& path, const Names& extensions) {
  const std::string name = lowercase(path.filename().string());
  return std::ranges::any_of(extensions,
                             [&](const std::string& end) { return name.ends_with(end); });
}

bool is_searched_for(const Path& path, bool table) {
  return std::ranges::any_of(known_formats(), [&](const FileFormat& format) {
    return format.is_table == table && has_extension(path, format.extensions);
  });
}

}  // namespace

void register_format(FileFormat format) {
  require(!format.parse != !format.open, "the format ", quote(format.name),
          " needs either parse or open");
  require(format.recognizes || !format.extensions.empty(), "the format ", quote(format.name),
          " needs extensions or recognizes");
  require(std::ranges::count(known_formats(), format.name, &FileFormat::name) == 0, "the format ",
          quote(format.name), " is already registered");
  known_formats().push_front(std::move(format));
}

std::vector<const FileFormat*> file_formats() {
  std::vector<const FileFormat*> formats;
  for (const FileFormat& format : known_formats()) formats.push_back(&format);
  return formats;
}

const FileFormat& format_of(const Path& path) {
  const auto& formats = known_formats();
  if (std::filesystem::is_directory(path))
    return *std::ranges::find(formats, FileKind::kNpy, &FileFormat::kind);
  const std::string start = read_prefix(path, 64);
  require(!start.empty(), path.string(), ": the file is empty");
  const std::string extension = lowercase(path.extension().string());
  for (const FileFormat& format : formats) {
    if (format.recognizes ? format.recognizes(start, extension)
                          : has_extension(path, format.extensions))
      return format;
  }
  const bool is_pickle = start.size() > 2 && start[0] == '\x80' && start[1] >= 2 && start[1] <= 5;
  require(!is_pickle && extension != ".pkl" && extension != ".pickle", path.string(),
          ": this is a Python pickle, which is refused because it can run code; use the data set's "
          "MATLAB files, or save the arrays with numpy.savez");
  internal::refuse_foreign_format(path);
  Names names;
  for (const FileFormat& format : formats) {
    if (has_extension(path, format.companions)) {
      const Path header = Path(path).replace_extension(format.extensions.at(0));
      throw InputError(
          path.string(), ": name the ", format.name, " header, ", header.filename().string(),
          std::filesystem::exists(header) ? ""
                                          : "; it is missing, so this file may be another maker's");
    }
    require(!has_extension(path, format.extensions), path.string(),
            ": the file is damaged, or it is no ", format.name, " file");
    names.push_back(format.name);
  }
  throw InputError(path.string(), ": the file is not in a format that spdnn reads (", join(names),
                   "); if MNE reads it, save it from there as FIF");
}

FileKind file_kind(const Path& path) {
  return format_of(path).kind;
}

bool has_data_extension(const Path& path) {
  return is_searched_for(path, /*table=*/false);
}

bool has_table_extension(const Path& path) {
  return is_searched_for(path, /*table=*/true);
}

}  // namespace spdnn
