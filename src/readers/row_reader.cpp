#include <spdnn/common/error.h>
#include <spdnn/readers/row_reader.h>

#include <algorithm>
#include <array>

namespace spdnn {
namespace {

/// A spreadsheet's error values start with `#` too, and their rows must not vanish.
bool starts_comment(std::string_view cell) {
  constexpr std::array kErrors{"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"};
  return cell.starts_with('#') && std::ranges::count(kErrors, cell) == 0;
}

}  // namespace

void RowReader::read_row(std::vector<std::string>& cells) {
  cells.assign(1, "");
  row_line_ = next_line_;
  bool quoted = false;
  size_t at = 0;
  for (; at < rest_.size() && (quoted || rest_[at] != '\n'); ++at) {
    const char letter = rest_[at];
    if (letter == '\n') ++next_line_;
    if (quoted && rest_.substr(at).starts_with("\"\"")) {
      cells.back() += rest_[at++];
    } else if (letter == '"' && (quoted || trim(cells.back()).empty())) {
      quoted = !quoted;
    } else if (letter != delimiter_ || quoted) {
      cells.back() += letter;
    } else if (delimiter_ != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  require(!quoted, "line ", row_line_, ": a quotation mark is never closed");
  ++next_line_;
  rest_.remove_prefix(std::min(at + 1, rest_.size()));
  for (std::string& cell : cells) {
    for (size_t space = 0; (space = cell.find("\xC2\xA0", space)) != std::string::npos;)
      cell.replace(space, 2, 1, ' ');
    if (const std::string_view kept = trim(cell); kept.size() != cell.size())
      cell = std::string(kept);
  }
}

bool RowReader::next(std::vector<std::string>& cells) {
  while (!rest_.empty()) {
    read_row(cells);
    const bool blank = std::ranges::all_of(cells, &std::string::empty);
    if (!blank && !starts_comment(cells.front())) return true;
  }
  return false;
}

char detect_delimiter(std::string_view content) {
  std::vector<std::string> lines = split(content.substr(0, size_t{1} << 18U), '\n');
  std::erase_if(
      lines, [](const std::string& line) { return trim(line).empty() || line.starts_with('#'); });
  for (const char candidate : {'\t', ';', '|', ','}) {
    const auto splits = [&](const std::string& line) {
      return line.find(candidate) != std::string::npos;
    };
    if (2 * std::ranges::count_if(lines, splits) > std::ssize(lines)) return candidate;
  }
  return ' ';
}

}  // namespace spdnn
