#include <spdnn/geometry/potato.h>
#include <spdnn/losses/internal/batch_potatoes.h>

namespace spdnn::internal {

Tensor batch_z_scores(const Embedding::Points& points, const std::vector<Indices>& members) {
  const auto& [metric, x] = points;
  const int64_t count = x.size(0);
  std::vector<double> table(members.size() * count);
  for (size_t k = 0; k < members.size(); ++k) {
    for (const int64_t trial : members[k])
      table[k * count + trial] = 1 / static_cast<double>(members[k].size());
  }
  const Tensor shares =
      at::tensor(table, at::kDouble).view({-1, count}).to(x.options(), /*non_blocking=*/true);
  Tensor means;
  if (&metric == &metric_of_logarithms()) {
    means = at::tensordot(shares, x, {1}, {0});
  } else {
    std::vector<Tensor> each;
    each.reserve(members.size());
    for (const Indices& rows : members) each.push_back(metric.mean(take_rows(x, rows)));
    means = at::stack(each);
  }
  const Tensor squares = metric.cross_squared_distances(x, means);
  const Tensor logs = log_distance(squares);
  const Tensor log_mean = (logs * shares.t()).sum(0);
  return Potato{means, log_mean, ((logs - log_mean).square() * shares.t()).sum(0)}.z_scores(
      squares);
}

}  // namespace spdnn::internal
