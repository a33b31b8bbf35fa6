#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

/// All of spdnn-decode that differs between Windows and POSIX.
namespace spdnn::runtime::program {

/// Makes the standard streams binary, and gives the arguments after the program's name in UTF-8.
std::vector<std::string> start_program(int count, char** words);

/// Waits for some bytes, and gives their number; 0 at the end.
size_t read_stdin(std::span<unsigned char> bytes);

/// A file that another program may still be writing.
class GrowingFile {
 public:
  explicit GrowingFile(const std::filesystem::path& path);
  ~GrowingFile();
  GrowingFile(const GrowingFile&) = delete;
  GrowingFile& operator=(const GrowingFile&) = delete;

  /// Gives the number of new bytes, without waiting for any.
  size_t read(std::span<char> bytes) const;

 private:
  int descriptor_;
};

}  // namespace spdnn::runtime::program
