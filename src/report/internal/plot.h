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
  bool faint = false;       ///< In grey, for what only gives context.
  bool levels = false;      ///< A dash at each point, as wide as a category.
  std::vector<double> low;  ///< The ends of an error bar for each point, or none.
  std::vector<double> high;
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

/// The counts of each true class, in rows, by the predicted class.
std::string confusion_svg(const std::vector<std::string>& classes,
                          const std::vector<std::vector<double>>& counts);

}  // namespace spdnn::report
