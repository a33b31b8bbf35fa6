#include <spdnn/runtime/internal/options.h>
#include <spdnn/runtime/internal/paths.h>
#include <spdnn/runtime/program/marker_file.h>

#include <array>
#include <cstdio>
#include <utility>

namespace spdnn::runtime::program {
namespace {

constexpr size_t kLongestLine = 200;
constexpr const char* kSeparators = " \t;\"";

std::string_view next_word(std::string_view& rest) {
  rest.remove_prefix(std::min(rest.find_first_not_of(kSeparators), rest.size()));
  const std::string_view word = rest.substr(0, rest.find_first_of(kSeparators));
  rest.remove_prefix(word.size());
  return word;
}

}  // namespace

MarkerFile::MarkerFile(const std::filesystem::path& path, Handler handle)
    : path_(path), file_(path), handle_(std::move(handle)) {
  line_.reserve(kLongestLine);
}

void MarkerFile::poll() {
  std::array<char, 4096> bytes{};
  while (const size_t count = internal::naming(path_, [&] { return file_.read(bytes); })) {
    for (const char byte : std::span(bytes).first(count)) {
      // In UTF-16, which PowerShell writes, every other byte of such a line is 0.
      if (byte == '\0') continue;
      const bool follows_return = std::exchange(after_return_, byte == '\r');
      const bool ends_line = byte == '\n' || byte == '\r';
      if (std::exchange(took_open_line_, false)) {
        if (!ends_line)
          throw Error(place() + "the line went on after it was read; write whole lines");
      } else if (!ends_line) {
        if (line_.size() < kLongestLine) line_.push_back(byte);
      } else if (byte == '\r' || !follows_return) {
        take_line();
      }
    }
  }
  // A file that was complete at the start may lack its last line end.
  if (std::exchange(is_new_, false) && !line_.empty()) {
    take_line();
    took_open_line_ = true;
  }
}

void MarkerFile::finish() {
  poll();
  take_line();
  if (markers_ == 0)
    std::fprintf(stderr, "warning: %s has no markers\n", internal::name_of(path_).c_str());
}

std::string MarkerFile::place() const {
  return internal::name_of(path_) + ":" + std::to_string(lines_) + ": ";
}

void MarkerFile::take_line() try {
  std::string_view rest = line_;
  ++lines_;
  for (const std::string_view mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}) {
    if (rest.starts_with(mark)) rest.remove_prefix(mark.size());
  }
  const bool lacks_onset = rest.starts_with('\t') || rest.starts_with(';');
  const std::string_view first = next_word(rest);
  if (!first.empty() && first != "#") {
    const std::string_view second = next_word(rest);
    const auto onset = internal::number_in(first);
    const double stimulus = second.empty() ? 0 : internal::number_in(second).value_or(NAN);
    const bool is_whole = stimulus == std::floor(stimulus) && std::abs(stimulus) < 1e15;
    // A comma could part the two, or be a decimal point.
    if (!onset || lacks_onset || !is_whole || !next_word(rest).empty() ||
        line_.size() == kLongestLine) {
      throw Error(
          "expected the seconds and perhaps the number of a stimulus, as in `12.5 3`, with no "
          "comma; a title needs `# ` in front");
    }
    ++markers_;
    handle_(*onset, std::llround(stimulus));
  }
  line_.clear();
} catch (const Error& error) {
  throw Error(place() + error.what());
}

}  // namespace spdnn::runtime::program
