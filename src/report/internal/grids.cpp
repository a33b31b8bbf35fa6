// The drawings that have a row for each file or class; plot.h declares them.
#include <spdnn/common/text.h>
#include <spdnn/report/internal/drawing.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/plot.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace spdnn::report {
namespace {

constexpr double kRowHeight = 13;

double widest(const std::vector<std::string>& names) {
  double width = 0;
  for (const std::string& name : names) width = std::max(width, label_width(name));
  return width;
}

/// `share` runs from −1 to 1.
std::string heat_colour(double share) {
  if (!std::isfinite(share)) return "#000";
  const auto towards = [&](double full) {
    return std::lround(std::lerp(245.0, full, std::min(1.0, std::abs(share))));
  };
  return share > 0 ? text("rgb(", towards(178), ",", towards(24), ",", towards(43), ")")
                   : text("rgb(", towards(33), ",", towards(102), ",", towards(172), ")");
}

std::string box(double x, double y, double width, const std::string& colour,
                const std::string& title) {
  return element("rect", title.empty() ? "" : element("title", escape(title)),
                 text("x='", x, "' y='", y, "' width='", width, "' height='", kRowHeight,
                      "' fill='", colour, "'"));
}

}  // namespace

std::string Heatmap::svg() const {
  constexpr size_t kMostTitles = 4000;
  const double left = widest(rows) + 8;
  const double top = widest(columns) + 8;
  const double cell = std::clamp(std::floor(900 / static_cast<double>(columns.size())), 11.0, 22.0);
  std::string marks;
  for (size_t j = 0; j < columns.size(); ++j)
    marks += label_at(left + cell * (static_cast<double>(j) + 0.5) + 4, top - 4, columns[j],
                      "start", -90);
  double y = top;
  for (size_t i = 0; i < rows.size(); ++i, y += kRowHeight) {
    marks += label_at(left - 4, y + 10, rows[i], "end");
    for (size_t j = 0; j < columns.size(); ++j) {
      const double value = cells[i][j];
      const std::string words =
          text(rows[i], ", ", columns[j], ": ",
               std::isfinite(value) ? text(fixed_text(value, 1), " ", unit) : "flat");
      marks += box(left + cell * static_cast<double>(j), y, cell, heat_colour(value / limit),
                   rows.size() * columns.size() <= kMostTitles ? words : "");
    }
  }
  for (int k = -5; k <= 5; ++k) marks += box(110 + 10 * k, y + 8, 10, heat_colour(k / 5.0), "");
  marks += label_at(56, y + 18, text(-limit, " ", unit), "end") +
           label_at(174, y + 18, text(limit, " ", unit), "start");
  return report::svg(
      marks, std::ceil(std::max(260.0, left + cell * static_cast<double>(columns.size()) + 4)),
      std::ceil(y + 26));
}

std::string Raster::svg() const {
  constexpr double kWidth = 720;
  std::vector<std::string> row_names;
  std::map<std::string, int64_t> counts;
  double longest = 0;
  for (const Row& row : rows) {
    row_names.push_back(row.name);
    longest = std::max(longest, row.length);
    for (const Event& event : row.events) ++counts[event.name];
  }
  std::vector<std::string> names;
  names.reserve(counts.size());
  for (const auto& [name, count] : counts) names.push_back(name);
  names = distinct(std::move(names));
  std::ranges::stable_sort(names, std::greater<>(),
                           [&](const std::string& name) { return counts[name]; });
  names.resize(std::min(names.size(), kPalette.size()));
  names = distinct(std::move(names));

  const double left = widest(row_names) + 8;
  const auto across = [&](double time) {
    return fixed_text(left + kWidth * std::clamp(time / longest, 0.0, 1.0), 1);
  };
  std::string marks;
  std::vector<std::string> strokes(names.size() + 1);
  // Each name has its own height, so that a dense row still shows all.
  const double lane = std::max(3.0, 12 / static_cast<double>(names.size()));
  const double height =
      lane * static_cast<double>(names.size() + (counts.size() > names.size() ? 1 : 0));
  double y = 4;
  for (const Row& row : rows) {
    marks += label_at(left - 4, y + height / 2 + 4, row.name, "end") +
             text("<rect fill='#eef1f5' x='", left, "' y='", y, "' height='", height, "' width='",
                  kWidth * row.length / longest, "'/>");
    for (const Event& event : row.events) {
      const auto kind = std::ranges::find(names, event.name) - names.begin();
      strokes[kind] +=
          text("M", across(event.onset), " ", y + lane * static_cast<double>(kind), "v", lane);
    }
    y += height + 4;
  }
  if (counts.size() > names.size()) names.emplace_back("others");
  for (size_t k = 0; k < names.size(); ++k) {
    const char* colour = k < kPalette.size() ? kPalette[k] : kFaint;
    marks += element(
        "g",
        text("<path stroke-width='1.5' stroke='", colour, "' d='", strokes[k], "'/>",
             label_at(left + kWidth + 10, 14 + 13 * static_cast<double>(k), names[k], "start")),
        text("fill='", colour, "'"));
  }
  for (const double tick : ticks_between(0, longest, 1))
    marks += label_at(left + kWidth * tick / longest, y + 11, text(tick), "middle");
  marks += label_at(left + kWidth / 2, y + 26, x_label, "middle");
  return report::svg(marks, std::ceil(left + kWidth + 18 + widest(names)),
                     std::ceil(std::max(y + 32, 13 * static_cast<double>(names.size()) + 8)));
}

}  // namespace spdnn::report
