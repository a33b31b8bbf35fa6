#include <spdnn/common/error.h>
#include <spdnn/io/internal/encoding.h>

#include <iconv.h>

#include <algorithm>
#include <array>

namespace spdnn {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<intptr_t>(converter) == -1) throw Error("iconv lacks ", from);
  std::string input(bytes);
  std::string output(4 * input.size(), '\0');
  char* source = input.data();
  char* target = output.data();
  size_t unread = input.size();
  size_t room = output.size();
  iconv(converter, &source, &unread, &target, &room);
  iconv_close(converter);
  if (unread > 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

std::string decode_marked(std::string_view bytes) {
  constexpr std::array kMarks{
      std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"}, std::pair{"\0\0\xFE\xFF"sv, "UTF-32BE"},
      std::pair{"\xFF\xFE"sv, "UTF-16LE"}, std::pair{"\xFE\xFF"sv, "UTF-16BE"}};
  for (const auto& [mark, encoding] : kMarks) {
    if (bytes.starts_with(mark)) return to_utf8(bytes.substr(mark.size()), encoding);
  }
  if (bytes.size() >= 2 && (bytes[0] == '\0') != (bytes[1] == '\0')) {
    return to_utf8(bytes, bytes[0] == '\0' ? "UTF-16BE" : "UTF-16LE");
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return to_utf8(bytes);
}

}  // namespace

std::string to_utf8(std::string_view bytes) {
  const auto ascii = [](char byte) { return static_cast<unsigned char>(byte) < 0x80; };
  if (std::ranges::all_of(bytes, ascii) || convert(bytes, "UTF-8", "UTF-16LE")) {
    return std::string(bytes);
  }
  const std::optional<std::string> western = convert(bytes, "WINDOWS-1252", "UTF-8");
  return western ? *western : to_utf8(bytes, "ISO-8859-1");
}

std::string to_utf8(std::string_view bytes, const char* encoding) {
  std::optional<std::string> converted = convert(bytes, encoding, "UTF-8");
  if (!converted) throw InputError("the text is not valid ", encoding);
  return std::move(*converted);
}

std::string decode_text(std::string_view bytes) {
  std::string content = decode_marked(bytes);
  if (content.ends_with('\x1A')) content.pop_back();  // The DOS end-of-file mark.
  size_t kept = 0;
  for (size_t i = 0; i < content.size(); ++i) {
    if (content[i] != '\r') {
      content[kept++] = content[i];
      continue;
    }
    // CR, CR LF, and the CR CR LF that Python's csv module writes on Windows each end one line.
    if (content.compare(i, 3, "\r\r\n") == 0) ++i;
    if (content.compare(i, 2, "\r\n") == 0) ++i;
    content[kept++] = '\n';
  }
  content.resize(kept);
  return content;
}

}  // namespace spdnn
