#include <spdnn/common/error.h>
#include <spdnn/common/log.h>
#include <spdnn/io/internal/encoding.h>

#include <iconv.h>

#include <algorithm>
#include <array>
#include <map>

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

bool is_ascii(char byte) {
  return static_cast<unsigned char>(byte) < 0x80;
}

bool is_utf8(std::string_view bytes) {
  return std::ranges::all_of(bytes, is_ascii) || convert(bytes, "UTF-8", "UTF-16LE");
}

/// Each run of bytes above 127 is UTF-8 if it can be, and else Windows-1252.
std::string from_mixed(std::string_view bytes) {
  std::string decoded;
  std::map<std::string_view, std::string> known;
  while (!bytes.empty()) {
    const auto end = is_ascii(bytes[0]) ? std::ranges::find_if_not(bytes, is_ascii)
                                        : std::ranges::find_if(bytes, is_ascii);
    const std::string_view run(bytes.begin(), end);
    bytes.remove_prefix(run.size());
    if (is_ascii(run[0])) {
      decoded += run;
      continue;
    }
    const auto [found, is_new] = known.try_emplace(run);
    if (is_new) found->second = to_utf8(run);
    decoded += found->second;
    // Signs such as µ and ° are the same in most code pages.
    if (is_new && found->second != run &&
        run.find_first_not_of("\xA0\xB0\xB1\xB2\xB5") != std::string_view::npos) {
      note(
          "some text is not UTF-8, so it is read as Windows-1252; if names or labels look wrong, "
          "set data.encoding");
    }
  }
  return decoded;
}

/// `decode` takes what has no mark.
std::string decode_marked(std::string_view bytes,
                          const std::function<std::string(std::string_view)>& decode) {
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
  return decode(bytes);
}

std::string with_plain_line_ends(std::string content) {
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

}  // namespace

std::string to_utf8(std::string_view bytes) {
  if (is_utf8(bytes)) return std::string(bytes);
  const std::optional<std::string> western = convert(bytes, "WINDOWS-1252", "UTF-8");
  return western ? *western : to_utf8(bytes, "ISO-8859-1");
}

std::string to_utf8(std::string_view bytes, const char* encoding) {
  std::optional<std::string> converted = convert(bytes, encoding, "UTF-8");
  if (!converted) throw InputError("the text is not valid ", encoding);
  return std::move(*converted);
}

std::string to_utf8(std::string_view bytes, const TextRules& rules) {
  if (is_utf8(bytes)) return std::string(bytes);
  if (!rules.encoding.empty()) return to_utf8(bytes, rules.encoding.c_str());
  return rules.all_or_nothing ? to_utf8(bytes) : from_mixed(bytes);
}

std::string decode_text(std::string_view bytes) {
  return decode_text(bytes, {.all_or_nothing = true});
}

std::string decode_text(std::string_view bytes, const TextRules& rules) {
  return with_plain_line_ends(
      decode_marked(bytes, [&](std::string_view rest) { return to_utf8(rest, rules); }));
}

bool is_known_encoding(const std::string& name) {
  iconv_t converter = iconv_open("UTF-8", name.c_str());
  return reinterpret_cast<intptr_t>(converter) != -1 && iconv_close(converter) == 0;
}

}  // namespace spdnn
