#include <spdnn/common/error.h>
#include <spdnn/io/file_kind.h>
#include <spdnn/io/locate.h>
#include <spdnn/io/numpy.h>

#include <glob.h>

namespace spdnn {
namespace {

namespace fs = std::filesystem;

Names expand_glob(const std::string& pattern) {
  glob_t matches{};
  Names paths;
  if (glob(pattern.c_str(), GLOB_BRACE | GLOB_TILDE, nullptr, &matches) == 0) {
    paths.assign(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  }
  globfree(&matches);
  return paths;
}

/// Of `.npy` files, only the X of each dataset counts.
bool starts_dataset(const Path& path) {
  return path.extension() != ".npy" || npy_name_pattern(path).has_value();
}

/// The folder's own data files or, if it has none, those of its subfolders.
Names search_folder(const Path& folder, int depth) {
  Names files;
  std::vector<Path> subfolders;
  for (const auto& entry : fs::directory_iterator(folder)) {
    const Path& path = entry.path();
    if (path.filename().string().starts_with('.')) continue;
    if (entry.is_directory()) {
      subfolders.push_back(path);
    } else if (has_data_extension(path) && starts_dataset(path)) {
      files.push_back(path.string());
    }
  }
  if (!files.empty() || depth == 0) return files;
  for (const Path& subfolder : subfolders) {
    std::ranges::move(search_folder(subfolder, depth - 1), std::back_inserter(files));
  }
  return files;
}

}  // namespace

bool location_exists(const std::string& location) {
  std::error_code ignored;
  return fs::exists(location, ignored) || !expand_glob(location).empty();
}

std::string absolute_location(const std::string& location) {
  return location.starts_with('~') ? location : fs::absolute(location).string();
}

std::vector<Path> locate_files(const std::string& location) {
  // A name that exists is taken literally, brackets and all.
  std::error_code ignored;
  const bool literal = fs::exists(location, ignored);
  Names files;
  for (const std::string& match : literal ? Names{location} : expand_glob(location)) {
    if (fs::is_directory(match)) {
      std::ranges::move(search_folder(match, /*depth=*/1), std::back_inserter(files));
    } else if (literal || starts_dataset(match)) {
      files.push_back(match);
    }
  }
  require(!files.empty(), location,
          literal ? ": the folder holds no data files" : ": no such file or folder");
  files = distinct(std::move(files));
  return {files.begin(), files.end()};
}

}  // namespace spdnn
