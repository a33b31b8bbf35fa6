#pragma once

#include <spdnn/io/hdf5_reader.h>
#include <spdnn/io/hdf5_writer.h>

namespace spdnn {

/// The newest version of the file formats. Later releases open all earlier versions. A file gets
/// the oldest version that holds its content, so that earlier releases open what they can read
/// rightly.
inline constexpr int64_t kFormatVersion = 2;

/// Sets the root attributes `format` ("spdnn-`kind`") and `format_version`.
void stamp_format(Hdf5Writer& file, const std::string& kind, int64_t version = 1);
/// The kind that a file was stamped with, or empty. Throws `InputError` if its version is newer.
std::string stamped_kind(const Hdf5Reader& file);

/// The content of a model or a checkpoint: HDF5 groups `text` and `tensors`.
struct Archive {
  std::map<std::string, Names> texts;
  TensorMap tensors;

  /// Each throws `InputError` if the entry is missing.
  const Names& names(const std::string& name) const;
  const std::string& line(const std::string& name) const;

  void save(const Path& path, const std::string& kind, int64_t version = 1) const;
  /// Floating-point tensors come back as float64, which holds a float32 exactly.
  static Archive load(const Path& path, const std::string& kind);
};

}  // namespace spdnn
