#include <spdnn/common/text.h>
#include <spdnn/report/internal/drawing.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/plot.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace spdnn::report {
namespace {

/// Maps the range of the data, with a margin, to pixels.
struct Axis {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  double start;
  double end;

  bool whole = true;  ///< Whether all values are integers.

  Axis(const std::vector<Series>& series,
       std::initializer_list<std::vector<double> Series::*> lists, double from, double to)
      : start(from), end(to) {
    for (const Series& one : series) {
      for (const auto list : lists) {
        for (const double value : one.*list) {
          if (!std::isfinite(value)) continue;
          std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
          whole = whole && value == std::round(value);
        }
      }
    }
    if (low > high) low = high = 0;
    const double margin = high - low > 1e-9 * std::abs(high) ? (high - low) / 25
                                                             : std::max(std::abs(high) / 10, 1e-3);
    low -= margin;
    high += margin;
  }

  double operator()(double value) const {
    return std::lerp(start, end, (value - low) / (high - low));
  }

  std::vector<double> ticks() const { return ticks_between(low, high, whole ? 1 : 0); }
};

std::string series_marks(const Series& one, const Axis& across, const Axis& up,
                         const char* colour) {
  std::string line;
  std::string strokes;
  std::string dots;
  for (size_t k = 0; k < one.x.size(); ++k) {
    if (!std::isfinite(one.x[k] + one.y[k])) continue;
    const std::string x = fixed_text(across(one.x[k]), 1);
    const std::string y = fixed_text(up(one.y[k]), 1);
    if (one.line) line += text(line.empty() ? "M" : "L", x, " ", y);
    if (one.points) dots += text("<circle r='2.6' cx='", x, "' cy='", y, "'/>");
    if (one.levels)
      strokes += text("M", across(one.x[k] - 0.45), " ", y, "H", across(one.x[k] + 0.45));
    if (k < one.low.size() && std::isfinite(one.low[k]))
      strokes += text("M", x, " ", up(one.low[k]), "V", up(one.high[k]));
  }
  return text("<path fill='none' stroke-width='", one.faint && one.line ? 0.5 : 1.4, "' stroke='",
              colour, "' d='", line, strokes, "'/>", dots);
}

}  // namespace

std::string Plot::svg() const {
  const double width = std::max(270.0, 46.0 * static_cast<double>(categories.size()));
  constexpr double kLeft = 52;
  constexpr double kBottom = 215;
  Axis across(series, {&Series::x}, kLeft, kLeft + width);
  if (!categories.empty())
    std::tie(across.low, across.high) =
        std::pair(-0.5, static_cast<double>(categories.size()) - 0.5);
  const Axis up(series, {&Series::y, &Series::low, &Series::high}, kBottom, 8);

  std::string marks;
  for (const double tick : up.ticks()) {
    marks += text("<path stroke='#e3e7ec' d='M", kLeft, " ", up(tick), "h", width, "'/>",
                  label_at(kLeft - 5, up(tick) + 4, text(tick), "end"));
  }
  double below = 0;  // Room for slanted names.
  double before = 0;
  for (size_t i = 0; i < categories.size(); ++i) {
    const bool slanted =
        std::ranges::any_of(categories, [](const std::string& name) { return name.size() > 6; });
    marks += label_at(across(static_cast<double>(i)), kBottom + 14, categories[i],
                      slanted ? "end" : "middle", slanted ? -50 : 0);
    if (!slanted) continue;
    below = std::max(below, 0.77 * label_width(categories[i]));
    before = std::max(before, 0.65 * label_width(categories[i]) - across(static_cast<double>(i)));
  }
  for (const double tick : categories.empty() ? across.ticks() : std::vector<double>())
    marks += label_at(across(tick), kBottom + 14, text(tick), "middle");
  marks += label_at(kLeft + width / 2, kBottom + 30 + below, x_label, "middle") +
           label_at(12, kBottom / 2, y_label, "middle", -90);

  double legend = 0;
  double line = 3;
  size_t coloured = 0;
  const auto named =
      std::ranges::count_if(series, [](const Series& one) { return !one.name.empty(); });
  for (const Series& one : series) {
    const char* colour = one.faint ? kFaint : kPalette[coloured++ % kPalette.size()];
    std::string own = series_marks(one, across, up, colour);
    if (!one.name.empty() && named <= 17) {
      own += label_at(kLeft + width + 8, line += 13, one.name, "start");
      legend = std::max(legend, label_width(one.name));
    }
    marks += element("g", own, text("fill='", colour, "'"));
  }
  return report::svg(element("g", marks, text("transform='translate(", before, ")'")),
                     std::ceil(before + kLeft + width + 14 + legend),
                     std::ceil(kBottom + 36 + below));
}

std::string confusion_svg(const std::vector<std::string>& classes,
                          const std::vector<std::vector<double>>& counts) {
  constexpr double kCell = 44;
  double names = 0;
  for (const std::string& name : classes) names = std::max(names, label_width(name));
  const double left = names + 28;
  const double side = kCell * static_cast<double>(classes.size());
  std::string marks =
      label_at(12, side / 2 + 8, "True class", "middle", -90) +
      label_at(left + side / 2, side + 38 + 0.77 * names, "Predicted class", "middle");
  for (size_t i = 0; i < classes.size(); ++i) {
    const double offset = kCell * static_cast<double>(i);
    marks += label_at(left - 5, offset + 34, classes[i], "end") +
             label_at(left + offset + 26, side + 20, classes[i], "end", -50);
    const double total = std::max(1.0, std::reduce(counts[i].begin(), counts[i].end()));
    for (size_t j = 0; j < classes.size(); ++j) {
      const double x = left + kCell * static_cast<double>(j);
      marks += text("<rect x='", x, "' y='", offset + 8, "' width='", kCell, "' height='", kCell,
                    "' fill='#0072b2' opacity='", fixed_text(0.7 * counts[i][j] / total, 2), "'/>",
                    label_at(x + kCell / 2, offset + 34, number_text(counts[i][j]), "middle"));
    }
  }
  return svg(marks, std::ceil(std::max(left + side + 8, 190.0)),
             std::ceil(side + 44 + 0.77 * names));
}

}  // namespace spdnn::report
