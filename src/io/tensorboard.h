#pragma once

#include <spdnn/io/files.h>

#include <fstream>

namespace spdnn {

/// A TensorBoard event file of scalars. It replaces an earlier one in the same folder.
class TensorBoardWriter {
 public:
  explicit TensorBoardWriter(const Path& folder);

  void add(const std::string& tag, double value, int64_t step);
  /// Makes what was added visible. Throws `Error` if it could not be written.
  void flush();

 private:
  void write_event(int64_t step, const std::string& payload);

  Path path_;
  std::ofstream file_;
};

}  // namespace spdnn
