#pragma once

#include <spdnn/data/trials.h>
#include <spdnn/io/files.h>

namespace spdnn {

/// Builds an HDF5 file in memory and saves it whole, with a checksum. It records no times, so
/// equal content gives equal bytes. A `/` in a name makes groups.
class Hdf5Writer {
 public:
  Hdf5Writer();
  ~Hdf5Writer();
  Hdf5Writer(const Hdf5Writer&) = delete;
  Hdf5Writer& operator=(const Hdf5Writer&) = delete;

  /// float32, float64, or else int64.
  void write(const std::string& name, const Tensor& values);
  void write(const std::string& name, const Names& strings);
  /// A table with the columns onset and duration in seconds, sample and name.
  void write(const std::string& name, const std::vector<Event>& events, double sfreq);
  void set_attribute(const std::string& name, const std::string& value);
  void set_attribute(const std::string& name, int64_t value);

  void save(const Path& path) const;

 private:
  struct File;
  std::unique_ptr<File> file_;
};

}  // namespace spdnn
