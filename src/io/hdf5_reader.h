#pragma once

#include <spdnn/io/array.h>

namespace spdnn {

/// An HDF5 file's datasets, named by their paths, and its root attributes. Nothing outside the file
/// is read: external links, external storage and virtual datasets are refused.
class Hdf5Reader : public ArraySource {
 public:
  /// Throws `InputError` if the file has a checksum that does not hold.
  explicit Hdf5Reader(const Path& path);
  ~Hdf5Reader() override;

  Names names() const override { return names_; }
  Array read(const std::string& name) const override;
  Indices dimensions(const std::string& name) const override;

  Indices shape(const std::string& name) const;
  /// The rows of a dataset at ascending, distinct positions along its first axis.
  Array read_rows(const std::string& name, const Indices& rows) const;
  /// A scalar as text; empty if there is no such entry.
  std::string read_text(const std::string& name) const;
  std::vector<Event> read_events(const std::string& name) const;
  /// Throws `InputError` if anything in the file refers to another file.
  void require_self_contained() const;

 private:
  struct File;
  std::unique_ptr<File> file_;
  Names names_;
};

}  // namespace spdnn
