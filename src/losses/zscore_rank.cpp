#include <spdnn/common/internal/later_option.h>
#include <spdnn/geometry/affine_invariant.h>
#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fewer_waits.h>
#include <spdnn/linalg/internal/reference_distances.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/losses/batches.h>
#include <spdnn/losses/internal/batch_potatoes.h>
#include <spdnn/losses/internal/potato_hinges.h>
#include <spdnn/losses/zscore_rank.h>

#include <ATen/EmptyTensor.h>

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

/// Moves the references trial by trial. Returns each trial's squared distance before its move.
Tensor follow_trials(const Metric& metric, const Tensor& references, const Tensor& x,
                     const std::vector<Indices>& members, double beta) {
  // Classes are independent, so each round takes the next trial of all classes at once. A class
  // that has run out gets any trial, with a weight of 0.
  Indices trials;
  Indices places(x.size(0));
  std::vector<double> weights;
  for (size_t round = 0; round < std::ranges::max(members, {}, &Indices::size).size(); ++round) {
    for (const Indices& rows : members) {
      if (round < rows.size()) places[rows[round]] = std::ssize(trials);
      trials.push_back(round < rows.size() ? rows[round] : 0);
      weights.push_back(round < rows.size() ? beta : 0);
    }
  }
  const Indices shape{-1, std::ssize(members)};
  const Tensor shares = at::tensor(weights, at::kDouble).to(x.options(), /*non_blocking=*/true);
  return take_rows(
      follow(metric, references, take_rows(x, trials).unflatten(0, shape), shares.view(shape))
          .flatten(),
      places);
}

/// Moves each reference once, by the `shares` (classes × trials) of its trials' tangents. Returns
/// each trial's squared distance before that. `tangents` may be undefined.
Tensor follow_batch(const Metric& metric, const Tensor& references, const Tensor& x,
                    const Indices& labels, const Tensor& shares, Tensor tangents) {
  const auto step = [&] {
    return shares.to(x.dtype()).mm(tangents.flatten(1)).view(references.sizes());
  };
  if (dynamic_cast<const AffineInvariantMetric*>(&metric) == nullptr) {
    tangents = metric.log_map(x, take_rows(references, labels));
    references.copy_(metric.exp_map(step(), references));
  } else {
    const Tensor inverse = inverse_cholesky_factor(references);
    if (!tangents.defined())
      tangents = logm(congruence(x, take_rows(internal::transposed(inverse), labels)));
    internal::assign(references, congruence(internal::step_exponential(step()),
                                            internal::product(inverse, references)));
  }
  return tangents.square().flatten(1).sum(1);
}

/// The update v ← (1 − β) v + β xᵢ for each trial of a class in turn, as linear maps.
struct RunningShares {
  RunningShares(const std::vector<Indices>& members, int64_t trials, double beta,
                const at::TensorOptions& options) {
    // Row i is the value after trial i; then comes each class's last value. The columns are the
    // trials, and then each class's first value.
    const int64_t size = trials + std::ssize(members);
    const Tensor table = at::detail::empty_cpu({size, size}, at::kDouble);
    std::fill_n(table.data_ptr<double>(), table.numel(), 0);
    for (int64_t c = 0; c < std::ssize(members); ++c) {
      const std::span last(table.data_ptr<double>() + (trials + c) * size, size);
      last[trials + c] = 1;
      for (const int64_t trial : members[c]) {
        for (double& share : last) share *= 1 - beta;
        last[trial] = beta;
        std::ranges::copy(last, table.data_ptr<double>() + trial * size);
      }
    }
    const Tensor moved = table.to(options, /*non_blocking=*/true);
    after_each = moved.slice(0, 0, trials);
    at_end = moved.slice(0, trials);
  }

  Tensor after_each;
  Tensor at_end;
};

bool suits_reference_kernels(const ZScoreRankLossImpl& loss, const Tensor& x,
                             const Indices& labels) {
  const Tensor& references = loss.potatoes.reference;
  const Metric& metric = metric_named(loss.options.metric());
  const auto is_class = [&](int64_t label) { return label >= 0 && label < references.size(0); };
  return typeid(metric) == typeid(AffineInvariantMetric) && internal::are_plain({x, references}) &&
         internal::use_product_kernels(x) && x.sizes().slice(1) == references.sizes().slice(1) &&
         std::ssize(labels) == x.size(0) && std::ranges::all_of(labels, is_class);
}

/// The decompositions behind the distances also give each trial's tangent at its own reference.
Tensor distances_and_tangents(const Tensor& references, const Tensor& x, const Indices& labels,
                              Tensor& tangents) {
  const auto pass = [&](const internal::Tensors& dense) {
    internal::ReferenceDistances found =
        internal::reference_distances(references, dense[0], labels);
    tangents = found.tangents;
    return found.squares;
  };
  return internal::by_pass({x}, pass, [references](const internal::Tensors& given) {
    return AffineInvariantMetric().cross_squared_distances(references, given[0]);
  });
}

}  // namespace

ZScoreRankLossImpl::ZScoreRankLossImpl(ZScoreRankLossOptions settings)
    : options(std::move(settings)) {
  ZScoreRankLossImpl::reset();
}

void ZScoreRankLossImpl::reset() {
  if (options.statistics() == ClassStatistics::kBatch) return;
  Indices shape = options.shape();
  shape.insert(shape.begin(), options.classes());
  potatoes = {register_buffer("references", at::zeros(shape, at::kDouble)),
              register_buffer("log_means", at::full({options.classes()}, NAN, at::kDouble)),
              register_buffer("log_variances", at::zeros({options.classes()}, at::kDouble))};
}

void ZScoreRankLossImpl::calibrate(const Tensor& embeddings, const Tensor& labels) {
  if (options.statistics() == ClassStatistics::kBatch) return;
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
  if (options.statistics() == ClassStatistics::kBatch) {
    const int64_t least = internal::kLeastPotatoTrials * options.classes();
    for (const Indices& rows : class_members(epoch.labels, options.classes()))
      require(std::ssize(rows) >= internal::kLeastPotatoTrials,
              "a batch's statistics need at least 3 training trials of every class");
    require(epoch.batch_size >= least, "a batch's statistics need 3 trials of each of the ",
            options.classes(), " classes; raise training.batch_size to at least ", least);
    return balanced_batches(epoch.labels, epoch.batch_size, epoch.random);
  }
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
  return potatoes.z_scores(squared_distances(embeddings).t());
}

Tensor ZScoreRankLossImpl::squared_distances(const Tensor& embeddings) const {
  // The gradient is cheaper for the columns.
  return metric_named(options.metric())
      .cross_squared_distances(calibrated_references(embeddings), embeddings);
}

Tensor ZScoreRankLossImpl::calibrated_references(const Tensor& embeddings) const {
  require(options.statistics() == ClassStatistics::kRunning,
          "this loss keeps no statistics of its own");
  const bool uncalibrated =
      potatoes.log_mean.is_cpu() && std::isnan(potatoes.log_mean[0].item<double>());
  require(!uncalibrated, "call calibrate before using the z-score ranking loss");
  return potatoes.reference.to(embeddings.options(), false, /*copy=*/true);
}

Tensor ZScoreRankLossImpl::compute_on(const Embedding& embedding, const Indices& labels,
                                      Random& /*random*/) {
  if (options.statistics() == ClassStatistics::kBatch) return on_own_statistics(embedding, labels);
  const Tensor embeddings = embedding.matrices();
  Tensor tangents;
  const Tensor squares =
      is_training() && suits_reference_kernels(*this, embeddings, labels)
          ? distances_and_tangents(calibrated_references(embeddings), embeddings, labels, tangents)
          : squared_distances(embeddings);
  Tensor loss = internal::hinges_of_queries(options, potatoes, squares, labels);
  if (is_training()) adapt(embeddings, labels, tangents);
  return loss;
}

Tensor ZScoreRankLossImpl::on_own_statistics(const Embedding& embedding,
                                             const Indices& labels) const {
  std::vector<Indices> members = class_members(labels, options.classes());
  std::erase_if(
      members, [](const Indices& rows) { return std::ssize(rows) < internal::kLeastPotatoTrials; });
  require(!members.empty() || !is_training(),
          "a batch's statistics need 3 trials of a class, but this batch has fewer of each");
  if (members.empty()) return embedding.values().sum() * 0;
  Indices classes;
  for (const Indices& rows : members) classes.push_back(labels[rows.front()]);
  const at::Device device = embedding.values().device();
  const Tensor own = index_tensor(classes, device).unsqueeze(1) == index_tensor(labels, device);
  return internal::potato_hinges(
      options, internal::batch_z_scores(embedding.under(options.metric()), members).t(), own, ~own);
}

void ZScoreRankLossImpl::adapt(const Tensor& embeddings, const Indices& labels,
                               const Tensor& tangents) {
  const at::NoGradGuard no_grad;
  const double beta = options.adaptation();
  const std::vector<Indices> members = class_members(labels, options.classes());
  const Tensor x = embeddings.detach().to(potatoes.reference.options());
  const Metric& metric = metric_named(options.metric());
  const RunningShares shares(members, x.size(0), beta, potatoes.log_mean.options());
  const Tensor logs =
      log_distance(options.update() == PotatoUpdate::kTrial
                       ? follow_trials(metric, potatoes.reference, x, members, beta)
                       : follow_batch(metric, potatoes.reference, x, labels,
                                      shares.at_end.slice(1, 0, x.size(0)), tangents));
  const Tensor terms = at::cat({logs, potatoes.log_mean});
  const Tensor deviations = logs - shares.after_each.mv(terms);
  potatoes.log_mean.copy_(shares.at_end.mv(terms));
  potatoes.log_variance.copy_(
      shares.at_end.mv(at::cat({deviations.square(), potatoes.log_variance})));
}

ObjectiveFactory configure_zscore_rank(Fields& fields) {
  ZScoreRankLossOptions options(0, {});
  bind_metric(fields, options.metric(), /*needs_tangent_space=*/true);
  fields.option("threshold", options.threshold(),
                "Z-score of the distance to a class's mean that its own trials should stay below");
  fields.option("margin", options.margin(),
                "Amount by which the z-scores of other classes' trials should exceed `threshold`",
                kNonNegative);
  fields.option("negative_weight", options.negative_weight(),
                "Weight of the term that pushes other classes' trials away", kNonNegative);
  fields.option(
      "adaptation", options.adaptation(),
      "Weight of each new trial in a class's running statistics; pooled subjects need about 1e-4",
      kFraction);
  fields.option("calibration_trials", options.calibration_trials(),
                "Number of trials per class from which the first statistics are estimated",
                {.low = 2});
  fields.choice(
      "update", options.update(),
      {{"trial", PotatoUpdate::kTrial}, {"batch", PotatoUpdate::kBatch}},
      "Whether the running class means move after each trial, or once per batch, which is faster");
  internal::bind_if_written(fields, [&](Fields& later) {
    later.choice("statistics", options.statistics(),
                 {{"running", ClassStatistics::kRunning}, {"batch", ClassStatistics::kBatch}},
                 "Whether each class's mean and spread are running constants, as in the paper, or "
                 "come from the batch with a gradient; then each batch, for all losses, holds "
                 "equally many trials of every class");
    later.choice<std::optional<Average>>(
        "average", options.average(),
        {{"auto", std::nullopt}, {"violators", Average::kViolators}, {"pairs", Average::kPairs}},
        "Pairs over which the cost is averaged; auto takes the violators for running statistics, "
        "and all pairs for a batch's");
  });
  fields.unused_unless(options.statistics() == ClassStatistics::kRunning,
                       {"adaptation", "calibration_trials", "update"}, "with a batch's statistics");
  return [=](const LossContext& context) {
    return std::make_shared<ZScoreRankLossImpl>(
        ZScoreRankLossOptions(options)
            .classes(std::ssize(context.classes))
            .shape(embedding_signature(context.model).shape));
  };
}

}  // namespace spdnn
