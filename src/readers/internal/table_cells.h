#pragma once

#include <optional>
#include <string>

namespace spdnn::internal {

/// Whether a cell is empty, or says so in a word such as "n/a".
bool is_missing_cell(const std::string& cell);

/// Reads numbers with a decimal point or comma, and insists that a file uses only one of them.
class DecimalReader {
 public:
  /// `mark` is 0 if the numbers are to show it.
  explicit DecimalReader(char mark = 0) : stated_(mark), seen_(mark) {}

  std::optional<double> read(std::string cell);
  /// For a cell that may well hold text: what is not plainly a number is none, and no error.
  std::optional<double> try_read(std::string cell) const;

 private:
  char stated_;
  char seen_;
};

}  // namespace spdnn::internal
