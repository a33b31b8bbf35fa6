#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/internal/data_files.h>
#include <spdnn/datasets/locate.h>
#include <spdnn/readers/format.h>
#include <spdnn/readers/internal/bids.h>
#include <spdnn/readers/internal/dialects.h>
#include <spdnn/readers/internal/foreign_formats.h>
#include <spdnn/readers/numpy.h>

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

/// Text files are mostly notes, so only those of a known headset are searched for.
bool is_headset_text(const Path& path) {
  return lowercase(path.extension().string()) == ".txt" &&
         !internal::dialect_of(read_prefix(path, 1024)).name.empty();
}

/// Many programs name their files ".dat", so only the content tells.
bool is_data_file(const Path& path) {
  if (lowercase(path.extension().string()) != ".dat") return has_data_extension(path);
  const std::string start = read_prefix(path, 64);
  return has_data_extension(path) ||
         std::ranges::any_of(file_formats(), [&](const FileFormat* format) {
           return format->extensions.empty() && format->recognizes(start, ".dat");
         });
}

/// A folder without data of ours gets the reason why its files are not read.
void refuse_unread_files(const Path& folder, int depth) {
  for (const auto& entry :
       fs::directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
    if (entry.path().filename().string().starts_with('.')) continue;
    internal::refuse_foreign_format(entry.path());
    if (depth > 0 && entry.is_directory()) refuse_unread_files(entry.path(), depth - 1);
  }
}

bool is_bids_recording(const Path& path) {
  return has_data_extension(path) && internal::has_bids_name(path);
}

bool is_bids_folder(const Path& folder) {
  const auto is_level = [](const fs::directory_entry& entry) {
    const std::string name = entry.path().filename().string();
    return entry.is_directory() && (name.starts_with("sub-") || name.starts_with("ses-"));
  };
  return std::ranges::any_of(
      fs::directory_iterator(folder, fs::directory_options::skip_permission_denied), is_level);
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
    } else if (wanted(path) && internal::starts_dataset(path)) {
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

Names data_files_in(const Path& folder) {
  if (is_bids_folder(folder) && search_folder(folder, has_data_extension, 0, false).empty()) {
    Names recordings = search_folder(folder, is_bids_recording, 5, /*exhaustive=*/true);
    if (!recordings.empty()) return recordings;
  }
  for (const Wanted& wanted :
       {Wanted(is_data_file), Wanted(is_headset_text), Wanted(has_table_extension)}) {
    Names files = search_folder(folder, wanted, 1, /*exhaustive=*/false);
    if (!files.empty()) return files;
  }
  internal::refuse_foreign_format(folder);
  refuse_unread_files(folder, is_bids_folder(folder) ? 3 : 1);
  // DEAP's files for Python get the reason why they are not read.
  const auto may_be_pickle = [](const Path& path) {
    return path.extension() == ".dat" || path.extension() == ".pkl";
  };
  for (const std::string& file : search_folder(folder, may_be_pickle, 0, false)) format_of(file);
  return {};
}

Names files_in_folder(const Path& folder, const std::string& pattern) {
  if (pattern.empty()) return data_files_in(folder);
  const PathPattern matcher(pattern);
  const auto matches = [&](const Path& path) { return matcher.match(path).has_value(); };
  Names files = search_folder(folder, matches, 5, /*exhaustive=*/true);
  if (!files.empty()) return files;
  files = data_files_in(folder);
  if (!files.empty())
    note(text("nothing in ", folder.string(),
              " matches data.pattern, so all its data files are read"));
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

bool internal::starts_dataset(const Path& path) {
  if (path.extension() == ".npy") return npy_name_pattern(path).has_value();
  const std::string name = lowercase(path.filename().string());
  const auto is_end = [&](const std::string& end) { return name.ends_with(end); };
  if (name.starts_with("sub-") &&
      (is_end(".json") || is_end("_events.tsv") || is_end("_channels.tsv")))
    return false;
  return std::ranges::none_of(file_formats(), [&](const FileFormat* format) {
    return (format->is_part && std::ranges::any_of(format->extensions, is_end) &&
            format->is_part(path)) ||
           (std::ranges::any_of(format->companions, is_end) &&
            fs::exists(Path(path).replace_extension(format->extensions.at(0))));
  });
}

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
    } else if (literal || internal::starts_dataset(match)) {
      files.push_back(match);
    }
  }
  require(!files.empty(), location,
          literal ? ": the folder holds no data files" : ": no such file or folder");
  drop_bids_copies(files, location + "/" + pattern);
  std::vector<DataFile> located;
  for (const std::string& file : distinct(std::move(files))) {
    PathPattern::Values groups = PathPattern(pattern).match(file).value_or(PathPattern::Values());
    // A dataset's default subject is its file's stem, whatever that looks like.
    if (internal::has_bids_name(file) && format_of(file).parse) {
      PathPattern::Values named = internal::bids_groups(file);
      if (groups.contains("subject"))
        std::erase_if(named, [](const auto& group) { return group.first != "task"; });
      groups.merge(named);
    }
    located.push_back({file, groups});
  }
  return located;
}

}  // namespace spdnn
