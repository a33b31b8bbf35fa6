#pragma once

#include <spdnn/io/csv_recording.h>
#include <spdnn/io/file_kind.h>

#include <memory>

namespace spdnn {

class ArraySource;

/// What the reader of a recording is given.
struct RecordingFile {
  std::string_view bytes;
  std::string name;  ///< For notes.
  /// The content of a file beside this one: the named one or, if it is not there, the one with this
  /// file's stem and that extension.
  std::function<std::string(const std::string& name, const char* extension)> companion;
  CsvOptions csv;
  double sfreq = 0;  ///< What the user gave, or 0.
};

/// A file format. It has either `parse`, for a recording, or `open`, for named arrays, which may
/// hold a dataset or a recording. Both throw `InputError` for a damaged file, and may run on
/// several threads at once.
///
///     register_format({.name = "Mine", .extensions = {".mine"}, .parse = parse_mine});
struct FileFormat {
  std::string name;
  /// In lower case, with the dot. The search of a folder picks up these files.
  std::vector<std::string> extensions;
  /// Whether a file is of this format, by its first 64 bytes and its extension. If unset, the
  /// `extensions` decide.
  std::function<bool(std::string_view start, const std::string& extension)> recognizes;
  std::function<RawRecording(const RecordingFile&)> parse;
  std::function<std::unique_ptr<ArraySource>(const Path&)> open;

  /// The extensions of the files that a header names. An error points from those to the header.
  std::vector<std::string> companions;
  /// Text tables also serve as notes, so a folder's are read only if it has no other data.
  bool is_table = false;
  /// Whether a channel without a unit is not a voltage. If false, its unit is guessed.
  bool states_units = false;
  int64_t first_index = 0;  ///< From which its arrays count samples.
  FileKind kind = FileKind::kOther;
};

/// Adds a format, which is tried before those known already. Call it before any thread reads files.
void register_format(FileFormat format);
/// In the order in which they are tried.
std::vector<const FileFormat*> file_formats();
/// Throws `InputError` if no format recognises the file.
const FileFormat& format_of(const Path& path);

}  // namespace spdnn
