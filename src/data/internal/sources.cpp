#include <spdnn/data/internal/sources.h>

namespace spdnn::internal {

Indices sources_of(const Trials& trials) {
  const std::vector<Indices> units = trials.units();
  if (std::ssize(units) == trials.size()) return {};
  Indices sources(trials.size());
  for (int64_t unit = 0; unit < std::ssize(units); ++unit) {
    for (const int64_t window : units[unit]) sources[window] = unit;
  }
  return sources;
}

Tensor share_a_source(const Indices& sources, int64_t count, at::Device device) {
  const Tensor numbers = index_tensor(sources.empty() ? index_range(count) : sources, device);
  return numbers.unsqueeze(0) == numbers.unsqueeze(1);
}

}  // namespace spdnn::internal
