#include <spdnn/common/text.h>
#include <spdnn/io/csv_writer.h>

namespace spdnn {
namespace {

std::string escaped(std::string cell) {
  // A spreadsheet passes over white space before a formula.
  const std::string_view content = trim(cell);
  if (content.size() > 1 && content.find_first_of("=+-@") == 0 && !parse_number(content))
    cell.insert(cell.begin(), '\'');
  if (cell.find_first_of(",\"\r\n") == std::string::npos) return cell;
  return '"' + join(split(cell, '"'), "\"\"") + '"';
}

}  // namespace

std::string csv_row(const std::vector<std::string>& cells) {
  std::vector<std::string> safe;
  safe.reserve(cells.size());
  for (const std::string& cell : cells) safe.push_back(escaped(cell));
  return join(safe, ",") + "\n";
}

}  // namespace spdnn
