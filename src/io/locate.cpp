#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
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

using Wanted = std::function<bool(const Path&)>;

/// The wanted files in a folder, and those up to `depth` levels below: always, or only if it has
/// none.
Names search_folder(const Path& folder, const Wanted& wanted, int depth, bool exhaustive) {
  Names files;
  std::vector<Path> subfolders;
  for (const auto& entry :
       fs::directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
    const Path& path = entry.path();
    if (path.filename().string().starts_with('.')) continue;
    if (entry.is_directory()) {
      subfolders.push_back(path);
    } else if (starts_dataset(path) && wanted(path)) {
      files.push_back(path.string());
    }
  }
  if (depth == 0 || (!exhaustive && !files.empty())) return files;
  for (const Path& subfolder : subfolders) {
    std::ranges::move(search_folder(subfolder, wanted, depth - 1, exhaustive),
                      std::back_inserter(files));
  }
  return files;
}

Names files_in_folder(const Path& folder, const std::string& pattern) {
  const PathPattern matcher(pattern);
  Names files;
  if (!pattern.empty()) {
    files = search_folder(
        folder, [&](const Path& path) { return matcher.match(path).has_value(); }, 5,
        /*exhaustive=*/true);
  }
  for (const Wanted& wanted : {Wanted(has_data_extension), Wanted(has_table_extension)}) {
    if (!files.empty()) break;
    files = search_folder(folder, wanted, 1, /*exhaustive=*/false);
    if (!files.empty() && !pattern.empty())
      note(text("nothing in ", folder.string(),
                " matches data.pattern, so all its data files are read"));
  }
  return files;
}

/// BIDS keeps copies of its recordings in these folders. They are read if the location or the
/// pattern names them, or if there is nothing else.
void drop_bids_copies(Names& files, const std::string& asked_for) {
  for (const std::string folder : {"derivatives", "sourcedata"}) {
    const auto is_copy = [&](const std::string& file) {
      return std::ranges::count(split(file, '/'), folder) > 0;
    };
    if (is_copy(asked_for) || std::ranges::all_of(files, is_copy)) continue;
    if (std::erase_if(files, is_copy) > 0)
      note(text("skipping the files under ", folder, "/; to read them instead, name that folder"));
  }
}

}  // namespace

bool location_exists(const std::string& location) {
  std::error_code ignored;
  return fs::exists(location, ignored) || !expand_glob(location).empty();
}

std::string absolute_location(const std::string& location) {
  return location.starts_with('~') ? location : fs::absolute(location).string();
}

std::vector<DataFile> locate_files(const std::string& location, const std::string& pattern) {
  // A name that exists is taken literally, brackets and all.
  std::error_code ignored;
  const bool literal = fs::exists(location, ignored);
  Names files;
  for (const std::string& match : literal ? Names{location} : expand_glob(location)) {
    if (fs::is_directory(match)) {
      std::ranges::move(files_in_folder(match, pattern), std::back_inserter(files));
    } else if (literal || starts_dataset(match)) {
      files.push_back(match);
    }
  }
  require(!files.empty(), location,
          literal ? ": the folder holds no data files" : ": no such file or folder");
  drop_bids_copies(files, location + "/" + pattern);
  std::vector<DataFile> located;
  for (const std::string& file : distinct(std::move(files))) {
    located.push_back({file, PathPattern(pattern).match(file).value_or(PathPattern::Values())});
  }
  return located;
}

}  // namespace spdnn
