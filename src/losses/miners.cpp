#include <spdnn/losses/internal/mined_pairs.h>
#include <spdnn/losses/internal/sphere.h>
#include <spdnn/losses/miners.h>

#include <ATen/EmptyTensor.h>

namespace spdnn {
namespace {

struct Candidates {
  int64_t anchor;
  Indices positives;
  Indices negatives;
};

std::vector<Candidates> find_candidates(const Indices& labels) {
  std::vector<Candidates> all;
  for (int64_t anchor = 0; anchor < std::ssize(labels); ++anchor) {
    Candidates own{anchor};
    for (int64_t other = 0; other < std::ssize(labels); ++other) {
      if (other != anchor)
        (labels[other] == labels[anchor] ? own.positives : own.negatives).push_back(other);
    }
    if (!own.positives.empty() && !own.negatives.empty()) all.push_back(std::move(own));
  }
  return all;
}

/// Every triplet, or a random one per anchor.
Triplets list_triplets(const Indices& labels, bool every, at::Device device, Random& random) {
  std::array<Indices, 3> columns;
  for (const auto& [anchor, positives, negatives] : find_candidates(labels)) {
    const auto chosen = [&](const Indices& among) {
      return every ? among : Indices{among[random.below(std::ssize(among))]};
    };
    for (const int64_t positive : chosen(positives)) {
      for (const int64_t negative : chosen(negatives)) {
        columns[0].push_back(anchor);
        columns[1].push_back(positive);
        columns[2].push_back(negative);
      }
    }
  }
  return {index_tensor(columns[0], device), index_tensor(columns[1], device),
          index_tensor(columns[2], device)};
}

Tensor best_where(const Tensor& merit, const Tensor& allowed) {
  return merit.masked_fill(~allowed, -HUGE_VAL).argmax(1);
}

/// log(1/Q(D)) plus Gumbel noise, whose largest entry is a draw in proportion to 1/Q. Distances
/// below 0.5 count as 0.5, which caps the weights, and those above 1.4 are a last resort (Wu et al.
/// 2017).
Tensor distance_weighted_merit(const Embedding& embedding, Random& random) {
  const Tensor vectors = log_vectors(embedding);
  const Tensor squares = 2 - 2 * cosines(vectors);
  const Tensor uniform = at::detail::empty_cpu(squares.sizes(), at::kDouble);
  std::generate_n(uniform.data_ptr<double>(), uniform.numel(),
                  [&] { return random.uniform() + 0x1p-54; });
  const Tensor gumbel = (-(-uniform.log()).log()).to(squares.options(), /*non_blocking=*/true);
  const Tensor log_weights = -log_sphere_density(squares.clamp_min(0.5 * 0.5), vectors.size(1));
  return at::where(squares < 1.4 * 1.4, log_weights, -1e3) + gumbel;
}

}  // namespace

void bind_miner(Fields& fields, Miner& miner) {
  fields.choice("miner", miner,
                {{"all", Miner::kAll},
                 {"random", Miner::kRandom},
                 {"semi_hard", Miner::kSemiHard},
                 {"hard", Miner::kHard},
                 {"distance_weighted", Miner::kDistanceWeighted}},
                "How the pairs or triplets are chosen from a batch");
}

PairMasks::PairMasks(const Indices& labels, at::Device device) {
  const Tensor column = index_tensor(labels, device).unsqueeze(1);
  negative = column != column.t();
  positive = ~(negative | at::eye(column.size(0), negative.options()));
}

Tensor masked_mean(const Tensor& values, const Tensor& mask, at::OptionalIntArrayRef dim) {
  return (values * mask).sum(dim) / mask.sum(dim).clamp_min(1);
}

Triplets mine(Miner miner, const Tensor& embeddings, const Indices& labels,
              const std::function<Tensor()>& distances, Random& random) {
  return mine_in(miner, Embedding(embeddings), labels, distances, random);
}

Triplets mine_in(Miner miner, const Embedding& embedding, const Indices& labels,
                 const std::function<Tensor()>& distances, Random& random) {
  const at::NoGradGuard no_grad;
  const at::Device device = embedding.values().device();
  Triplets triplets = list_triplets(labels, miner == Miner::kAll, device, random);
  if (miner == Miner::kAll || miner == Miner::kRandom || triplets.anchors.numel() == 0)
    return triplets;

  const auto rows = [&](const Tensor& matrix) { return matrix.index_select(0, triplets.anchors); };
  const PairMasks masks(labels, device);
  const Tensor negative = rows(masks.negative);
  if (miner == Miner::kDistanceWeighted) {
    triplets.negatives = best_where(rows(distance_weighted_merit(embedding, random)), negative);
    return triplets;
  }
  const Tensor far = rows(distances());
  if (miner == Miner::kHard) {
    return {triplets.anchors, best_where(far, rows(masks.positive)), best_where(-far, negative)};
  }
  const Tensor beyond = negative & (far > far.gather(1, triplets.positives.unsqueeze(1)));
  triplets.negatives =
      at::where(beyond.any(1), best_where(-far, beyond), best_where(far, negative));
  return triplets;
}

}  // namespace spdnn
