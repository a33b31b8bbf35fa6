#include <spdnn/common/text.h>
#include <spdnn/report/internal/html.h>
#include <spdnn/report/internal/scalp.h>

#include <numbers>

namespace spdnn::report {

std::optional<ScalpPosition> scalp_position(const std::string& name) {
  // Rows from the nose back, in tenths of the way to the inion.
  static const std::map<std::string, int> kRows{
      {"n", 0}, {"fp", 1}, {"af", 2}, {"f", 3}, {"fc", 4}, {"ft", 4}, {"c", 5},
      {"t", 5}, {"cp", 6}, {"tp", 6}, {"p", 7}, {"po", 8}, {"o", 9},  {"i", 10}};
  static const std::map<std::string, std::string> kOldNames{
      {"t3", "t7"}, {"t4", "t8"}, {"t5", "p7"}, {"t6", "p8"}};
  std::string key = channel_key(name);
  if (kOldNames.contains(key)) key = kOldNames.at(key);
  const size_t split = key.find_first_of("z0123456789");
  const auto row = kRows.find(key.substr(0, split));
  if (split == std::string::npos || row == kRows.end()) return {};
  const ScalpPosition midline{0, 1 - row->second / 5.0};
  if (key.substr(split) == "z") return midline;
  const int64_t number = parse_integer(key.substr(split)).value_or(0);
  if (number < 1 || number > 10) return {};

  // A row runs from the midline to the ring, which it meets at 7 or 8; Fp and O lie on the ring.
  const int64_t steps = (number + 1) / 2;
  const double share =
      std::abs(row->second - 5) >= 4 ? 1 : std::min(static_cast<double>(steps) / 4, 1.0);
  const double radius = steps == 5 || row->second % 10 == 0 ? 1 : 0.8;
  const double angle = std::clamp(row->second, 1, 9) * std::numbers::pi / 10;
  return ScalpPosition{(number % 2 == 0 ? 1 : -1) * share * radius * std::sin(angle),
                       std::lerp(midline.y, radius * std::cos(angle), share * share)};
}

bool has_scalp_positions(const Names& channels) {
  const auto known = std::ranges::count_if(
      channels, [](const std::string& name) { return scalp_position(name).has_value(); });
  return known >= 3 && 2 * known > std::ssize(channels);
}

std::string scalp_map(const Names& channels, const std::vector<double>& values) {
  double largest = 1e-300;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  std::string marks =
      "<path d='M-9-84 0-95 9-84' fill='none' stroke='#525d6b'/><circle r='84' fill='none' "
      "stroke='#525d6b'/>";
  const bool named = channels.size() <= 32;
  for (size_t i = 0; i < channels.size(); ++i) {
    const std::optional<ScalpPosition> position = scalp_position(channels[i]);
    if (!position) continue;
    const std::string x = fixed_text(84 * position->x, 1);
    const std::string y = fixed_text(-84 * position->y, 1);
    const double weight = values[i] / largest;
    marks +=
        element("circle", element("title", text(escape(channels[i]), ": ", fixed_text(weight, 2))),
                text("r='", named ? 8 : 6.5, "' cx='", x, "' cy='", y, "' fill='",
                     weight > 0 ? "#e0343a" : "#2f7fe0", "' fill-opacity='",
                     fixed_text(std::abs(weight), 2), "' stroke='#ccd3dc' stroke-width='.5'"));
    if (named) {
      marks += element("text", escape(channels[i].substr(0, channels[i].find('.'))),
                       text("x='", x, "' y='", y,
                            "' dy='2' font-size='6' text-anchor='middle' pointer-events='none'"));
    }
  }
  const std::string scale =
      "<circle r='5' cx='10' cy='236' fill='#2f7fe0'/><text x='18' y='240'>−1</text>"
      "<circle r='5' cx='222' cy='236' fill='#e0343a'/><text x='230' y='240'>+1</text>";
  return svg(
      element("g", marks, "class='scalp' transform='translate(125 124) scale(1.28)'") + scale, 250,
      246);
}

}  // namespace spdnn::report
