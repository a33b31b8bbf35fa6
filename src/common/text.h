#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace spdnn {

/// Streams its arguments into one string.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
std::vector<std::string> split(std::string_view whole, char separator);
std::string_view trim(std::string_view padded);
std::string lowercase(std::string_view mixed);

/// The shortest decimal that reads back as the same double.
std::string number_text(double value);
/// `value` with a fixed count of decimals.
std::string fixed_text(double value, int decimals);
/// "22 x 18", or "scalar" for no dimensions.
std::string shape_text(std::span<const int64_t> shape);
/// "45s", "3m05s" or "2h10m".
std::string duration_text(double seconds);
/// Text from a file, with control characters escaped so that it cannot disturb a terminal.
std::string printable(std::string_view raw);
/// The same for a message: in quotes, and cut if long.
std::string quote(std::string_view raw);
/// Rows of cells as lines, in left-aligned columns.
std::string aligned_table(const std::vector<std::vector<std::string>>& rows);

/// The number that the whole of `word` spells, whatever the locale.
std::optional<double> parse_number(std::string_view word);
std::optional<int64_t> parse_integer(std::string_view word);

/// "04" becomes "4"; anything but a whole number stays as it is.
std::string without_leading_zeros(const std::string& value);

/// Orders numbers by value, and runs of digits inside names too: S2 comes before S10.
bool natural_less(const std::string& left, const std::string& right);
/// The distinct values in natural order.
std::vector<std::string> distinct(std::vector<std::string> values);

/// The end of a message about an unknown word: the nearest choice if one is near, else all of them.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

}  // namespace spdnn
