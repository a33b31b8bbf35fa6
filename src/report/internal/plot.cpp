#include <spdnn/common/text.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/plot.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace spdnn::report {
namespace {

constexpr size_t kLongestLabel = 34;
constexpr std::array kPalette{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b",
                              "#56a0d3", "#6a3d9a", "#666666", "#8c510a", "#b2182b"};

/// Maps the range of the data, with a margin, to pixels.
struct Axis {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  double start;
  double end;

  Axis(const std::vector<Series>& series, std::vector<double> Series::* values, double from,
       double to)
      : start(from), end(to) {
    for (const Series& one : series) {
      for (const double value : one.*values) {
        if (std::isfinite(value))
          std::tie(low, high) = std::pair(std::min(low, value), std::max(high, value));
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

  /// At most six multiples of 1, 2 or 5 times a power of ten.
  std::vector<double> ticks() const {
    const double rough = (high - low) / 6;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    std::vector<double> values;
    for (int i = 0; i < 7 && (std::ceil(low / step) + i) * step <= high; ++i)
      values.push_back((std::ceil(low / step) + i) * step);
    return values;
  }
};

std::string label_at(double x, double y, std::string words, const char* anchor, int degrees = 0) {
  if (words.size() > kLongestLabel) {
    size_t cut = kLongestLabel - 1;
    while (cut > 0 && (static_cast<unsigned char>(words[cut]) & 0xC0U) == 0x80)
      --cut;  // Not inside a UTF-8 character.
    words = words.substr(0, cut) + "…";
  }
  return element("text", escape(words),
                 text("text-anchor='", anchor, "' transform='translate(", x, " ", y, ") rotate(",
                      degrees, ")'"));
}

}  // namespace

std::string Plot::svg() const {
  const double width = std::max(270.0, 46.0 * static_cast<double>(categories.size()));
  constexpr double kLeft = 52;
  constexpr double kBottom = 215;
  Axis across(series, &Series::x, kLeft, kLeft + width);
  if (!categories.empty())
    std::tie(across.low, across.high) =
        std::pair(-0.5, static_cast<double>(categories.size()) - 0.5);
  const Axis up(series, &Series::y, kBottom, 8);

  std::string marks;
  for (const double tick : up.ticks()) {
    marks += text("<path stroke='#e3e7ec' d='M", kLeft, " ", up(tick), "h", width, "'/>",
                  label_at(kLeft - 5, up(tick) + 4, text(tick), "end"));
  }
  double below = 0;  // Room for slanted names.
  for (size_t i = 0; i < categories.size(); ++i) {
    const bool slanted =
        std::ranges::any_of(categories, [](const std::string& name) { return name.size() > 6; });
    marks += label_at(across(static_cast<double>(i)), kBottom + 14, categories[i],
                      slanted ? "end" : "middle", slanted ? -50 : 0);
    if (slanted)
      below =
          std::max(below, 4.6 * static_cast<double>(std::min(categories[i].size(), kLongestLabel)));
  }
  for (const double tick : categories.empty() ? across.ticks() : std::vector<double>())
    marks += label_at(across(tick), kBottom + 14, text(tick), "middle");
  marks += label_at(kLeft + width / 2, kBottom + 30 + below, x_label, "middle") +
           label_at(12, kBottom / 2, y_label, "middle", -90);

  double legend = 0;
  for (size_t i = 0; i < series.size(); ++i) {
    const Series& one = series[i];
    std::string path;
    std::string dots;
    for (size_t k = 0; k < one.x.size(); ++k) {
      if (!std::isfinite(one.x[k] + one.y[k])) continue;
      const std::string x = fixed_text(across(one.x[k]), 1);
      const std::string y = fixed_text(up(one.y[k]), 1);
      if (one.line) path += text(path.empty() ? "M" : "L", x, " ", y);
      if (one.points) dots += text("<circle r='2.6' cx='", x, "' cy='", y, "'/>");
    }
    if (!one.name.empty() && series.size() <= 17) {
      dots += label_at(kLeft + width + 8, 16 + 13 * static_cast<double>(i), one.name, "start");
      legend =
          std::max(legend, 6.3 * static_cast<double>(std::min(one.name.size(), kLongestLabel)));
    }
    const char* colour = kPalette[i % kPalette.size()];
    marks += element(
        "g",
        text("<path fill='none' stroke-width='1.4' stroke='", colour, "' d='", path, "'/>", dots),
        text("fill='", colour, "'"));
  }
  return element(
      "svg", marks,
      text("width='", kLeft + width + 14 + legend, "' height='", kBottom + 36 + below, "'"));
}

}  // namespace spdnn::report
