#include <spdnn/losses/facility_location.h>
#include <spdnn/losses/internal/sphere.h>

#include <set>

namespace spdnn {
namespace {

/// I(a; b) / √(H(a) H(b)) for each table of shares, candidates × clusters × classes. It is 0 if
/// either has one value only.
Tensor normalized_information(const Tensor& shares) {
  const auto entropy = [](const Tensor& p) { return -p.xlogy(p).flatten(1).sum(1); };
  const Tensor clusters = entropy(shares.sum(2));
  const Tensor classes = entropy(shares.sum(1));
  const Tensor scale = (clusters * classes).clamp_min(0).sqrt();
  return at::where(scale > 1e-3, (clusters + classes - entropy(shares)) / scale, 0);
}

/// The medoids that violate the margin most, and the margin that they ask for. `members` is trials
/// × classes, of 0 and 1.
std::pair<Tensor, Tensor> worst_medoids(const Tensor& distances, const Tensor& members,
                                        double margin) {
  const at::NoGradGuard no_grad;
  const int64_t count = members.size(1);
  const Tensor slots = at::arange(count, distances.options().dtype(at::kLong));
  const Tensor medoids = at::zeros_like(slots);
  const Tensor reach = at::full_like(members.t(), HUGE_VAL);  // From each medoid to each trial.
  Tensor asked;
  for (int64_t turn = 0; turn < 2 * count; ++turn) {
    const int64_t slot = turn % count;
    reach[slot].fill_(HUGE_VAL);
    const auto [nearest, owners] = reach.min(0);
    // Row j is the clustering with trial j in this slot.
    const Tensor clusters = at::where(distances < nearest, slot, owners);
    const Tensor shares =
        (clusters.unsqueeze(1) == slots.unsqueeze(1)).to(members.dtype()).matmul(members);
    const Tensor margins = margin * (1 - normalized_information(shares / members.size(0)));
    const Tensor best = (margins - at::minimum(distances, nearest).mean(1)).argmax(0, true);
    medoids.narrow(0, slot, 1).copy_(best);
    reach.narrow(0, slot, 1).copy_(distances.index_select(0, best));
    asked = margins.index_select(0, best).squeeze(0);
  }
  return {medoids, asked};
}

}  // namespace

Tensor FacilityLocationLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                            Random& /*random*/) {
  const Tensor distances =
      safe_sqrt(batch_squared_distances(options.metric(), embedding, options.normalize()));
  const std::set<int64_t> present(labels.begin(), labels.end());
  if (present.size() < 2) return distances.sum() * 0;
  const Tensor members = (index_tensor(labels, distances.device()).unsqueeze(1) ==
                          index_tensor({present.begin(), present.end()}, distances.device()))
                             .to(distances.dtype());
  const Tensor by_class =
      std::get<0>(distances.mm(members).masked_fill(members == 0, HUGE_VAL).min(0)).sum();
  const auto [medoids, margin] = worst_medoids(distances, members, options.margin());
  const Tensor by_medoids = std::get<0>(distances.index_select(0, medoids).min(0)).sum();
  return ((by_class - by_medoids) / members.size(0) + margin).relu();
}

EmbeddingLossFactory configure_facility_location(Fields& fields) {
  FacilityLocationLossOptions options;
  bind_metric(fields, options.metric());
  fields.option("margin", options.margin(),
                "The mean distance by which the classes must beat an unrelated clustering",
                kNonNegative);
  bind_normalize(fields, options.normalize());
  return embedding_loss_factory<FacilityLocationLossImpl>(options);
}

}  // namespace spdnn
