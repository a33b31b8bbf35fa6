#pragma once

#include <spdnn/common/event.h>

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

/// A table of values as colours: red above zero, blue below, and saturated at ±`limit`. A value
/// that is not finite is black.
struct Heatmap {
  std::vector<std::string> rows;
  std::vector<std::string> columns;
  std::vector<std::vector<double>> cells;
  double limit = 1;
  std::string unit;

  std::string svg() const;
};

/// A tick for each event, in a row for each recording. The ten most frequent names have colours.
struct Raster {
  struct Row {
    std::string name;
    double length;
    std::vector<Event> events;
  };
  std::string x_label;
  std::vector<Row> rows;

  std::string svg() const;
};

/// The counts of each true class, in rows, by the predicted class.
std::string confusion_svg(const std::vector<std::string>& classes,
                          const std::vector<std::vector<double>>& counts);

}  // namespace spdnn::report
