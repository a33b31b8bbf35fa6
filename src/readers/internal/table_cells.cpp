#include <spdnn/common/error.h>
#include <spdnn/readers/internal/table_cells.h>

#include <algorithm>
#include <set>
#include <utility>

namespace spdnn::internal {

bool is_missing_cell(const std::string& cell) {
  static const std::set<std::string> kWords{"", "na", "n/a", "#n/a", "nan", "null", "none", "-"};
  return cell.size() <= 4 && kWords.contains(lowercase(cell));
}

std::optional<double> DecimalReader::read(std::string cell) {
  if (cell.starts_with("−")) cell.replace(0, 3, 1, '-');
  if (stated_ != 0) std::erase(cell, stated_ == ',' ? '.' : ',');  // Then it groups thousands.
  const size_t mark = cell.find_first_of(".,");
  if (mark == std::string::npos) return parse_number(cell);
  const char used = std::exchange(cell[mark], '.');
  const bool both = cell.find_first_of(".,", mark + 1) != std::string::npos &&
                    cell.find_first_not_of("+-0123456789.,") == std::string::npos;
  const std::optional<double> value = parse_number(cell);
  if (value && seen_ == 0) seen_ = used;
  require(!both && (!value || used == seen_),
          "numbers have both points and commas; set data.csv.decimal");
  return value;
}

std::optional<double> DecimalReader::try_read(std::string cell) const {
  if (stated_ != 0) std::erase(cell, stated_ == ',' ? '.' : ',');
  if (cell.starts_with("−")) cell.replace(0, 3, 1, '-');
  std::ranges::replace(cell, ',', '.');
  return parse_number(cell);
}

}  // namespace spdnn::internal
