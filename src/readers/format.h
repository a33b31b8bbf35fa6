#pragma once

#include <spdnn/readers/csv_recording.h>
#include <spdnn/readers/file_kind.h>
#include <spdnn/readers/recording_options.h>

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
  double sfreq = 0;                   ///< What the user gave, or 0.
  std::vector<std::string> channels;  ///< Likewise, or none.
  RecordingOptions options;
  /// Whether a file of that name is beside this one. May be unset.
  std::function<bool(const std::string& name)> has_companion;
  /// Whether it is read for a model of format 1, which expects text to be decoded as it was then.
  bool as_in_format_1 = false;
  /// Likewise for format 1 or 2, when no key and no `scaling_factor` changed an XDF stream.
  bool as_in_format_2 = false;
  /// Whether the user gave a unit. It is applied later, to the channels that have none.
  bool has_volts_per_unit = false;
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

  /// Whether `parse` would give epochs. If unset, it never does.
  std::function<bool(const Path&)> holds_epochs;
  /// Whether a file only continues or describes another, so that a search passes over it.
  std::function<bool(const Path&)> is_part;
  /// The channels that a file marks as bad, if it can, without reading its samples.
  std::function<std::vector<std::string>(const Path&)> bad_channels;
};

/// Adds a format, which is tried before those known already. Call it before any thread reads files.
void register_format(FileFormat format);
/// In the order in which they are tried.
std::vector<const FileFormat*> file_formats();
/// Throws `InputError` if no format recognises the file.
const FileFormat& format_of(const Path& path);

}  // namespace spdnn
