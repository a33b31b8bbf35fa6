#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/losses/miners.h>
#include <spdnn/losses/zscore_rank.h>

namespace spdnn {
namespace {

/// Moves each of `references` the given share of the way towards its trial of each round in turn.
/// Returns rounds × classes: the squared distances before each move.
Tensor follow(const Metric& metric, const Tensor& references, const Tensor& rounds,
              const Tensor& shares) {
  Indices shape(references.dim() + 1, 1);
  std::copy_n(shares.sizes().begin(), 2, shape.begin());
  const Tensor weights = shares.view(shape);
  std::vector<Tensor> tangents;
  if (dynamic_cast<const AffineInvariantMetric*>(&metric) == nullptr) {
    for (int64_t round = 0; round < rounds.size(0); ++round) {
      tangents.push_back(metric.log_map(rounds[round], references));
      references.copy_(metric.exp_map(tangents.back() * weights[round], references));
    }
    return at::stack(tangents).square().flatten(2).sum(2);
  }
  // With WᵀRW = I and WᵀXW = VΛVᵀ, the moved reference has W V Λ^(−β/2) for its W. So a round takes
  // one decomposition instead of four.
  const Tensor exponents = weights * -0.5;
  Tensor whitener = inverse_cholesky_factor(references).mT();
  for (int64_t round = 0; round < rounds.size(0); ++round) {
    const auto [values, vectors] = decompose(congruence(rounds[round], whitener));
    tangents.push_back(values.log().unsqueeze_(-2));
    whitener = whitener.matmul(vectors).mul_((tangents.back() * exponents[round]).exp_());
  }
  const Tensor factor = inverse_cholesky_factor(whitener.matmul(whitener.mT()));
  references.copy_(symmetrize(factor.mT().matmul(factor)));
  return at::stack(tangents).square().flatten(2).sum(2);
}

}  // namespace

ZScoreRankLossImpl::ZScoreRankLossImpl(ZScoreRankLossOptions settings)
    : options(std::move(settings)) {
  ZScoreRankLossImpl::reset();
}

void ZScoreRankLossImpl::reset() {
  Indices shape = options.shape();
  shape.insert(shape.begin(), options.classes());
  potatoes = {register_buffer("references", at::zeros(shape, at::kDouble)),
              register_buffer("log_means", at::full({options.classes()}, NAN, at::kDouble)),
              register_buffer("log_variances", at::zeros({options.classes()}, at::kDouble))};
}

void ZScoreRankLossImpl::calibrate(const Tensor& embeddings, const Tensor& labels) {
  const at::NoGradGuard no_grad;
  const std::vector<Indices> members = class_members(to_indices(labels), options.classes());
  for (const Indices& rows : members)
    require(rows.size() >= 2, "calibration needs at least 2 trials of every class");
  const Potato fitted = Potato::fit_each(embeddings, members, metric_named(options.metric()));
  potatoes.reference.copy_(fitted.reference);
  potatoes.log_mean.copy_(fitted.log_mean);
  potatoes.log_variance.copy_(fitted.log_variance);
}

std::vector<Indices> ZScoreRankLossImpl::begin_epoch(const Epoch& epoch) {
  if (epoch.index > 0) return {};
  Indices trials;
  for (Indices& rows : class_members(epoch.labels, options.classes())) {
    epoch.random.shuffle(rows);
    trials.insert(trials.end(), rows.begin(),
                  rows.begin() + std::min(std::ssize(rows), options.calibration_trials()));
  }
  calibrate(epoch.activation(trials, epoch.embedding_depth),
            index_tensor(take(epoch.labels, trials)));
  return {};
}

Tensor ZScoreRankLossImpl::z_scores(const Tensor& embeddings) const {
  const bool uncalibrated =
      potatoes.log_mean.is_cpu() && std::isnan(potatoes.log_mean[0].item<double>());
  require(!uncalibrated, "call calibrate before using the z-score ranking loss");
  const Tensor references = potatoes.reference.to(embeddings.options(), false, /*copy=*/true);
  return potatoes.z_scores(
      metric_named(options.metric()).cross_squared_distances(embeddings, references));
}

Tensor ZScoreRankLossImpl::compute(const Tensor& embeddings, const Indices& labels,
                                   Random& /*random*/) {
  // Row i holds every trial's z-score in the class of query i.
  const Tensor z = take_rows(z_scores(embeddings).t(), labels);
  const PairMasks masks(labels, embeddings.device());
  const Tensor outside = (z - options.threshold()).relu() * masks.positive;
  const Tensor inside = (options.threshold() + options.margin() - z).relu() * masks.negative;
  if (is_training()) adapt(embeddings, labels);
  return (masked_mean(outside, outside > 0, 1) +
          options.negative_weight() * masked_mean(inside, inside > 0, 1))
      .mean();
}

void ZScoreRankLossImpl::adapt(const Tensor& embeddings, const Indices& labels) {
  const at::NoGradGuard no_grad;
  const double beta = options.adaptation();
  const std::vector<Indices> members = class_members(labels, options.classes());
  const Tensor x = embeddings.to(potatoes.reference.options());
  // Classes are independent, so each round takes the next trial of all classes at once. A class
  // that has run out gets any trial, with a weight of 0.
  Indices trials;
  std::vector<double> weights;
  for (size_t round = 0; round < std::ranges::max(members, {}, &Indices::size).size(); ++round) {
    for (const Indices& rows : members) {
      trials.push_back(round < rows.size() ? rows[round] : 0);
      weights.push_back(round < rows.size() ? beta : 0);
    }
  }
  const Tensor rounds = take_rows(x, trials).unflatten(0, {-1, options.classes()});
  const Tensor shares = at::tensor(weights, at::kDouble)
                            .to(x.options(), /*non_blocking=*/true)
                            .view({-1, options.classes()});
  const Tensor logs =
      log_distance(follow(metric_named(options.metric()), potatoes.reference, rounds, shares));
  for (int64_t round = 0; round < logs.size(0); ++round) {
    const Tensor log_d = logs[round];
    const Tensor share = shares[round].to(potatoes.log_mean.options());
    potatoes.log_mean.lerp_(log_d, share);
    potatoes.log_variance.lerp_((log_d - potatoes.log_mean).square_(), share);
  }
}

ObjectiveFactory configure_zscore_rank(Fields& fields) {
  ZScoreRankLossOptions options(0, {});
  bind_metric(fields, options.metric(), /*needs_tangent_space=*/true);
  fields.option("threshold", options.threshold(),
                "z-score within which a class's own trials belong");
  fields.option("margin", options.margin(), "How far beyond it the others belong", kNonNegative);
  fields.option("negative_weight", options.negative_weight(), "Factor on the others' term",
                kNonNegative);
  fields.option("adaptation", options.adaptation(),
                "Weight of each trial in the running statistics", kFraction);
  fields.option("calibration_trials", options.calibration_trials(),
                "Per class, for the first statistics", {.low = 2});
  return [=](const LossContext& context) {
    return std::make_shared<ZScoreRankLossImpl>(
        ZScoreRankLossOptions(options)
            .classes(std::ssize(context.classes))
            .shape(embedding_signature(context.model).shape));
  };
}

}  // namespace spdnn
