#include <spdnn/runtime/internal/paths.h>
#include <spdnn/runtime/program/system.h>

#include <fcntl.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#ifdef _WIN32
#include <io.h>
#include <windows.h>
// It needs the header above.
#include <shellapi.h>
#else
#include <unistd.h>
#endif

namespace spdnn::runtime::program {

std::vector<std::string> start_program(int count, char** words) {
#ifdef _WIN32
  // In text mode, the byte 26 would end the input, and 13 10 would become 10.
  _setmode(_fileno(stdin), _O_BINARY);
  _setmode(_fileno(stdout), _O_BINARY);
  SetConsoleOutputCP(CP_UTF8);
  // `words` has lost the letters that the system's code page lacks.
  if (wchar_t** wide = CommandLineToArgvW(GetCommandLineW(), &count)) {
    std::vector<std::string> arguments;
    for (int i = 1; i < count; ++i) arguments.push_back(internal::name_of(wide[i]));
    LocalFree(wide);
    return arguments;
  }
#endif
  return {words + std::min(count, 1), words + count};
}

size_t read_stdin(std::span<unsigned char> bytes) {
  for (;;) {
    const auto count = ::read(0, bytes.data(), static_cast<unsigned>(bytes.size()));
    if (count >= 0) return count;
    if (errno != EINTR)
      throw std::runtime_error(std::string("cannot read stdin: ") + std::strerror(errno));
  }
}

GrowingFile::GrowingFile(const std::filesystem::path& path)
#ifdef _WIN32
    : descriptor_(_wopen(path.c_str(), _O_RDONLY | _O_BINARY)) {
#else
    : descriptor_(open(path.c_str(), O_RDONLY | O_NONBLOCK)) {
#endif
  if (descriptor_ < 0) throw Error(internal::name_of(path) + ": " + std::strerror(errno));
}

GrowingFile::~GrowingFile() {
  close(descriptor_);
}

size_t GrowingFile::read(std::span<char> bytes) const {
  const auto count = ::read(descriptor_, bytes.data(), static_cast<unsigned>(bytes.size()));
  if (count < 0 && errno != EAGAIN && errno != EINTR) throw Error(std::strerror(errno));
  return count > 0 ? count : 0;
}

}  // namespace spdnn::runtime::program
