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
  std::string discs;
  std::string dots;
  for (size_t i = 0; i < channels.size(); ++i) {
    const std::optional<ScalpPosition> position = scalp_position(channels[i]);
    if (!position) continue;
    const std::string centre = text("cx='", fixed_text(60 * position->x, 1), "' cy='",
                                    fixed_text(-60 * position->y, 1), "'");
    discs += text("<circle r='9' ", centre, " fill='", values[i] > 0 ? "#c4161c" : "#1560bd",
                  "' opacity='", fixed_text(std::abs(values[i]) / largest, 2), "'/>");
    dots += element("circle", element("title", escape(channels[i])), "r='1.3' " + centre);
  }
  const std::string head =
      "<path d='M-7-63 0-72 7-63' fill='none' stroke='#525d6b'/><circle r='63' fill='none' "
      "stroke='#525d6b'/>";
  return element("svg", element("g", discs, "style='filter: blur(3px)'") + head + dots,
                 "class='scalp' width='150' height='158' viewBox='-70 -76 140 146'");
}

}  // namespace spdnn::report
