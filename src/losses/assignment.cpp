#include <spdnn/losses/assignment.h>

namespace spdnn {
namespace {

constexpr int kMaxAssignmentPasses = 100;

Tensor membership(const Indices& assignment) {
  return at::one_hot(index_tensor(assignment)).to(at::kDouble);
}

Indices moved_to_nearest(const Tensor& points, const Tensor& centers, Indices assignment) {
  Indices sizes = to_indices(membership(assignment).sum(0));
  const Indices nearest = to_indices(at::cdist(points, centers).argmin(1));
  for (size_t i = 0; i < nearest.size(); ++i) {
    if (sizes[assignment[i]] <= 2) continue;
    --sizes[assignment[i]];
    assignment[i] = nearest[i];
    ++sizes[assignment[i]];
  }
  return assignment;
}

}  // namespace

Indices improve_by_swaps(const Tensor& costs, const Indices& strata, Indices assignment) {
  const Tensor pair_costs = costs.to(at::kCPU, at::kDouble).contiguous();
  const Tensor cluster_costs = pair_costs.mm(membership(assignment));
  const auto cost = pair_costs.accessor<double, 2>();
  auto to_cluster =
      cluster_costs.accessor<double, 2>();  // A trial's summed cost with each cluster.
  const double rounding = 1e-12 * cluster_costs.abs().max().item<double>();
  const int64_t count = std::ssize(assignment);

  bool improved = true;
  for (int pass = 0; improved && pass < kMaxAssignmentPasses; ++pass) {
    improved = false;
    for (int64_t i = 0; i < count; ++i) {
      const int64_t own = assignment[i];
      int64_t partner = -1;
      double best = rounding;
      for (int64_t j = 0; j < count; ++j) {
        const int64_t other = assignment[j];
        if (other == own || strata[j] != strata[i]) continue;
        const double gain = to_cluster[i][own] - to_cluster[i][other] + to_cluster[j][other] -
                            to_cluster[j][own] + 2 * cost[i][j];
        if (gain > best) std::tie(best, partner) = std::pair(gain, j);
      }
      if (partner < 0) continue;
      for (int64_t k = 0; k < count; ++k) {
        const double change = cost[partner][k] - cost[i][k];
        to_cluster[k][own] += change;
        to_cluster[k][assignment[partner]] -= change;
      }
      std::swap(assignment[i], assignment[partner]);
      improved = true;
    }
  }
  return assignment;
}

Indices seed_kmeans(const Tensor& vectors, Indices assignment, Random& random) {
  const Tensor points = vectors.to(at::kCPU, at::kDouble);
  Indices seeds{random.below(points.size(0))};
  while (std::ssize(seeds) <= std::ranges::max(assignment)) {
    const Tensor odds = at::cdist(points, take_rows(points, seeds)).amin(1).square().cumsum(0);
    seeds.push_back((odds < odds[-1] * random.uniform()).sum().item<int64_t>());
  }
  return moved_to_nearest(points, take_rows(points, seeds), std::move(assignment));
}

Indices improve_by_kmeans(const Tensor& vectors, Indices assignment) {
  const Tensor points = vectors.to(at::kCPU, at::kDouble);
  for (int pass = 0; pass < kMaxAssignmentPasses; ++pass) {
    const Tensor members = membership(assignment);
    const Tensor centers = (members / members.sum(0)).t().mm(points);
    const Indices before = std::exchange(assignment, moved_to_nearest(points, centers, assignment));
    if (assignment == before) break;
  }
  return assignment;
}

}  // namespace spdnn
