#include <spdnn/common/internal/selection.h>
#include <spdnn/common/text.h>
#include <spdnn/readers/internal/series.h>
#include <spdnn/readers/internal/timestamps.h>

#include <algorithm>
#include <cmath>

namespace spdnn::internal {

std::optional<Indices> counter_gaps(std::span<const double> counts, double fewest) {
  if (counts.size() < 2 ||
      !std::ranges::all_of(counts, [](double n) { return std::abs(n) < 1e15; }))
    return std::nullopt;
  const std::vector<double> steps = steps_of(counts);
  const double usual = quantile(steps, 0.5);
  if (usual <= 0 || 10 * std::ranges::count(steps, usual) < 9 * std::ssize(steps))
    return std::nullopt;
  const auto [lowest, highest] = std::ranges::minmax(counts);
  Indices gaps;
  for (int64_t i = 0; i < std::ssize(steps); ++i) {
    const double step = steps[i] < 0 ? steps[i] + highest - lowest + usual : steps[i];
    if (step / usual - 1 >= std::max(fewest, 1.0)) gaps.push_back(i + 1);
  }
  return gaps;
}

std::optional<double> clock_seconds(std::string_view stamp) {
  const size_t colon = stamp.find(':');
  if (colon == std::string_view::npos || stamp.size() > 40) return std::nullopt;
  const size_t start = stamp.find_last_of(" T_", colon) + 1;
  if (stamp.substr(0, start).find_first_not_of("0123456789-/. T_") != std::string_view::npos)
    return std::nullopt;
  std::string clock(stamp.substr(start, stamp.find_first_of("Z+- ", colon) - start));
  std::ranges::replace(clock, ',', '.');
  const std::vector<std::string> parts = split(clock, ':');
  double seconds = 0;
  for (const std::string& part : parts) seconds = 60 * seconds + parse_number(part).value_or(NAN);
  return parts.size() <= 3 && std::isfinite(seconds) ? std::optional(seconds) : std::nullopt;
}

}  // namespace spdnn::internal
