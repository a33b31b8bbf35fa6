#include <spdnn/common/text.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <numeric>
#include <tuple>

namespace spdnn {
namespace {

template <class Number>
std::optional<Number> parse_whole(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  Number value{};
  const char* first = std::to_address(word.begin());
  const char* last = std::to_address(word.end());
  const auto [end, error] = std::from_chars(first, last, value);
  if (error != std::errc() || end != last) return std::nullopt;
  return value;
}

/// Whether a byte of UTF-8 is not the first of its character.
bool continues_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U;
}

/// Levenshtein distance.
size_t edit_distance(std::string_view left, std::string_view right) {
  std::vector<size_t> row(right.size() + 1);
  std::iota(row.begin(), row.end(), size_t{0});
  for (const char letter : left) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= right.size(); ++j) {
      const size_t substituted = diagonal + (letter == right[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({substituted, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

/// Pads each run of digits to one width, so that plain comparison orders them by value.
std::string with_padded_digits(const std::string& name) {
  constexpr size_t kWidth = 20;
  std::string key;
  for (size_t at = 0; at < name.size();) {
    const size_t end = std::min(name.find_first_not_of("0123456789", at), name.size());
    if (end == at) {
      key += name[at++];
      continue;
    }
    key.append(kWidth - std::min(kWidth, end - at), '0').append(name, at, end - at);
    at = end;
  }
  return key;
}

using NaturalKey = std::tuple<bool, double, std::string, std::string>;

NaturalKey natural_key(const std::string& name) {
  const double value = parse_number(name).value_or(NAN);
  const bool numeric = std::isfinite(value);
  return {!numeric, numeric ? value : 0.0, with_padded_digits(name), name};
}

}  // namespace

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string whole;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) whole += separator;
    whole += parts[i];
  }
  return whole;
}

std::vector<std::string> split(std::string_view whole, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : whole) {
    if (letter == separator) {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

std::string_view trim(std::string_view padded) {
  constexpr std::string_view kBlank(" \t\r\n\0", 5);
  const size_t first = padded.find_first_not_of(kBlank);
  if (first == std::string_view::npos) return {};
  return padded.substr(first, padded.find_last_not_of(kBlank) - first + 1);
}

std::string lowercase(std::string_view mixed) {
  std::string lower(mixed);
  for (char& letter : lower) {
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  }
  return lower;
}

std::string number_text(double value) {
  std::array<char, 32> digits{};
  char* first = digits.data();
  const bool whole = value == std::trunc(value) && std::abs(value) < 1e15;
  const auto written = whole ? std::to_chars(first, first + 32, static_cast<int64_t>(value))
                             : std::to_chars(first, first + 32, value, std::chars_format::general);
  return {first, written.ptr};
}

std::string fixed_text(double value, int decimals) {
  return text(std::fixed, std::setprecision(decimals), value);
}

std::string shape_text(std::span<const int64_t> shape) {
  std::vector<std::string> sizes;
  for (const int64_t size : shape) sizes.push_back(std::to_string(size));
  return sizes.empty() ? "scalar" : join(sizes, " x ");
}

std::string duration_text(double seconds) {
  const int64_t whole = std::llround(seconds);
  if (whole < 60) return text(whole, "s");
  if (whole < 3600) return text(whole / 60, "m", std::setfill('0'), std::setw(2), whole % 60, "s");
  return text(whole / 3600, "h", std::setfill('0'), std::setw(2), whole % 3600 / 60, "m");
}

std::string printable(std::string_view raw) {
  std::string shown;
  for (const char letter : raw) {
    const auto code = static_cast<unsigned char>(letter);
    if (code < 0x20 || code == 0x7F) {
      shown += text("\\x", std::hex, std::setfill('0'), std::setw(2), int{code});
    } else {
      shown += letter;
    }
  }
  return shown;
}

std::string quote(std::string_view raw) {
  size_t end = std::min<size_t>(raw.size(), 80);
  while (end < raw.size() && end < 84 && continues_character(raw[end])) ++end;
  return "'" + printable(raw.substr(0, end)) + (end < raw.size() ? "...'" : "'");
}

std::string aligned_table(const std::vector<std::vector<std::string>>& rows) {
  const auto width = [](const std::string& cell) {
    return cell.size() - std::ranges::count_if(cell, continues_character);
  };
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width(row[i]));
  }
  std::string table;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      table += row[i];
      if (i + 1 < row.size()) table.append(widths[i] - width(row[i]) + 2, ' ');
    }
    table += '\n';
  }
  return table;
}

std::optional<double> parse_number(std::string_view word) {
  return parse_whole<double>(word);
}

std::optional<int64_t> parse_integer(std::string_view word) {
  return parse_whole<int64_t>(word);
}

bool natural_less(const std::string& left, const std::string& right) {
  return natural_key(left) < natural_key(right);
}

std::vector<std::string> distinct(std::vector<std::string> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  std::vector<NaturalKey> keys(values.size());
  std::ranges::transform(values, keys.begin(), natural_key);
  std::ranges::sort(keys);
  for (size_t i = 0; i < keys.size(); ++i) values[i] = std::move(std::get<3>(keys[i]));
  return values;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  if (choices.empty()) return "there are none to choose from";
  const std::string lower = lowercase(word.substr(0, 100));
  const auto distance = [&](const std::string& choice) {
    return edit_distance(lower, lowercase(choice));
  };
  const std::string& nearest = *std::ranges::min_element(choices, {}, distance);
  const bool near = distance(nearest) <= std::max<size_t>(2, lower.size() / 3) &&
                    distance(nearest) < lower.size();
  return near ? text("did you mean '", nearest, "'?") : "choose from " + join(choices);
}

std::string without_leading_zeros(const std::string& value) {
  const std::optional<int64_t> number = parse_integer(value);
  return number ? std::to_string(*number) : value;
}

}  // namespace spdnn
