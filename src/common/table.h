#pragma once

#include <string>
#include <vector>

namespace spdnn {

/// Rows of text under named columns, as a run folder stores them.
struct Table {
  std::vector<std::string> columns;
  std::vector<std::vector<std::string>> rows;
};

}  // namespace spdnn
