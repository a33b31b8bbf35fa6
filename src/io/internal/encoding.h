#pragma once

#include <string>
#include <string_view>

namespace spdnn {

/// UTF-8 from text of an undeclared encoding: as it is if it is valid UTF-8, else from
/// Windows-1252, which includes Latin-1.
std::string to_utf8(std::string_view bytes);

/// UTF-8 from the named encoding, such as "UTF-32LE". Throws `InputError` if it is not that.
std::string to_utf8(std::string_view bytes, const char* encoding);

/// A text file's content as UTF-8 with LF line ends. Recognises byte-order marks, and UTF-16
/// without one.
std::string decode_text(std::string_view bytes);

/// How the text of a data file is decoded where it is not Unicode.
struct TextRules {
  std::string encoding;  ///< Empty assumes Windows-1252, with a note if that gives letters.
  /// Whether one stray byte makes all of the text Windows-1252, as it did in format 1.
  bool all_or_nothing = false;
};

std::string to_utf8(std::string_view bytes, const TextRules& rules);
std::string decode_text(std::string_view bytes, const TextRules& rules);
bool is_known_encoding(const std::string& name);

}  // namespace spdnn
