#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace spdnn {

/// The rows of delimited text, one at a time. Quoted cells may hold delimiters, quotes and line
/// breaks; cells are trimmed; empty rows and `#` comments are skipped.
class RowReader {
 public:
  /// `content` is UTF-8 with LF line ends, and must outlive the reader. A space as the `delimiter`
  /// means any run of spaces.
  RowReader(std::string_view content, char delimiter) : rest_(content), delimiter_(delimiter) {}
  /// Keeps a temporary string alive.
  template <std::same_as<std::string> String>
  RowReader(String&& content, char delimiter)
      : owned_(std::make_shared<String>(std::forward<String>(content))),
        rest_(*owned_),
        delimiter_(delimiter) {}

  /// False at the end.
  bool next(std::vector<std::string>& cells);
  /// Where the last row began, from 1.
  int64_t line() const { return row_line_; }

 private:
  void read_row(std::vector<std::string>& cells);

  std::shared_ptr<const std::string> owned_;
  std::string_view rest_;
  char delimiter_;
  int64_t next_line_ = 1;
  int64_t row_line_ = 0;
};

/// The first of tab, semicolon, bar, comma and space that splits most of the first lines.
char detect_delimiter(std::string_view content);

}  // namespace spdnn
