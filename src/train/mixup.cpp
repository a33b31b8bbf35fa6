#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/train/mixup.h>

namespace spdnn {
namespace {

/// By Jöhnk's method, in logarithms so that a small α does not underflow.
double smaller_beta_share(double alpha, Random& random) {
  for (;;) {
    const double a = std::log1p(-random.uniform()) / alpha;
    const double b = std::log1p(-random.uniform()) / alpha;
    if (std::exp(a) + std::exp(b) <= 1) return 1 / (1 + std::exp(std::abs(a - b)));
  }
}

}  // namespace

void Mixup::bind(Fields& fields) {
  fields.option("alpha", alpha,
                "Mixup trains on blends of two trials, in shares drawn from Beta(alpha, alpha); 0 "
                "turns it off",
                {0, 4});
  const internal::DefaultMetric of_inputs(kDefaultMetric);
  bind_metric(fields, metric, /*needs_tangent_space=*/true);
  fields.unused_unless(alpha > 0, {"metric"}, "without alpha");
}

Mixup::Result Mixup::operator()(const Tensor& x, Space space, const Indices& domains,
                                Random& random) const {
  const Indices groups = domains.empty() ? Indices(x.size(0)) : domains;
  Indices partners(groups.size());
  for (const Indices& members : class_members(groups, std::ranges::max(groups) + 1)) {
    const Indices order = random.permutation(std::ssize(members));
    for (size_t i = 0; i < members.size(); ++i) partners[members[i]] = members[order[i]];
  }
  std::vector<double> drawn(groups.size());
  for (double& share : drawn) share = smaller_beta_share(alpha, random);
  const Tensor shares = at::tensor(drawn, at::kDouble).to(x.options(), /*non_blocking=*/true);
  Indices shape(x.dim(), 1);
  shape[0] = -1;
  const Metric& geometry = metric_named(space == Space::kSpd ? metric : "euclidean");
  return {geometry.geodesic(x, take_rows(x, partners), shares.view(shape)), partners, shares};
}

}  // namespace spdnn
