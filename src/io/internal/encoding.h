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

}  // namespace spdnn
