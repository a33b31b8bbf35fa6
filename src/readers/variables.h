#pragma once

#include <spdnn/io/array.h>
#include <spdnn/readers/file_kind.h>
#include <spdnn/readers/read_options.h>

namespace spdnn {

/// The arrays of an HDF5, NumPy or MATLAB file, by the role that each plays: "X", "y", "sfreq", ...
/// A role is found under the name that the options give it, under its own, or under the only common
/// synonym in the file. Errors leave out the path.
class Variables {
 public:
  Variables(const Path& path, ReadOptions options);

  FileKind kind() const { return kind_; }
  const ArraySource& source() const { return *source_; }
  const ReadOptions& options() const { return options_; }

  /// Whether the file holds a continuous recording instead of trials.
  bool is_recording() const;
  /// The name that a role has in the file; empty if it is absent.
  std::string locate(const std::string& role) const;
  /// Throws `InputError` if the role is absent.
  Array get(const std::string& role) const;
  std::optional<Array> find(const std::string& role) const;
  /// A vector of any orientation, as text. Whole numbers have no decimal point, and NaN is empty.
  std::optional<Names> find_names(const std::string& role) const;

  /// From the file, or else from the options.
  Names channels() const;
  double sfreq() const;

 private:
  std::string wanted_name(const std::string& role) const;

  FileKind kind_;
  std::unique_ptr<ArraySource> source_;
  ReadOptions options_;
};

}  // namespace spdnn
