#pragma once

#include <spdnn/runtime/program/system.h>

#include <functional>

namespace spdnn::runtime::program {

/// Lines of `SECONDS [STIMULUS]`, which another program may append while the signal runs.
class MarkerFile {
 public:
  using Handler = std::function<void(double onset, int64_t stimulus)>;

  MarkerFile(const std::filesystem::path& path, Handler handle);

  /// Hands over the new lines that are whole.
  void poll();
  /// The same, and then a last line that has no end.
  void finish();

 private:
  void take_line();
  std::string place() const;

  std::filesystem::path path_;
  GrowingFile file_;
  Handler handle_;
  std::string line_;
  int64_t lines_ = 0;
  int64_t markers_ = 0;
  bool after_return_ = false;
  bool is_new_ = true;
  bool took_open_line_ = false;
};

}  // namespace spdnn::runtime::program
