#pragma once

#include <string>
#include <vector>

namespace spdnn::report {

struct Series {
  std::string name;  ///< For the legend; may be empty.
  std::vector<double> x;
  std::vector<double> y;
  bool line = true;
  bool points = false;
};

/// Lines and points on two axes, as SVG. Values that are NaN are left out.
struct Plot {
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  /// If given, they name the positions 0, 1, ... on the x axis.
  std::vector<std::string> categories;

  std::string svg() const;
};

}  // namespace spdnn::report
