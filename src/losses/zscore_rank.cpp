#include <spdnn/losses/miners.h>
#include <spdnn/losses/zscore_rank.h>

namespace spdnn {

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
  const Metric& metric = metric_named(options.metric());
  const double beta = options.adaptation();
  const std::vector<Indices> members = class_members(labels, options.classes());
  // Classes are independent, so each round takes the next trial of all classes at once.
  for (size_t round = 0;; ++round) {
    Indices trials;
    for (const Indices& rows : members) {
      if (round < rows.size()) trials.push_back(rows[round]);
    }
    if (trials.empty()) return;
    const Tensor classes = index_tensor(take(labels, trials), embeddings.device());
    const Tensor reference = potatoes.reference.index_select(0, classes);
    const Tensor tangent =
        metric.log_map(take_rows(embeddings, trials).to(reference.options()), reference);
    const Tensor log_d = log_distance(tangent.square().flatten(1).sum(1));
    const Tensor log_mean = potatoes.log_mean.index_select(0, classes).lerp(log_d, beta);
    const Tensor variance =
        potatoes.log_variance.index_select(0, classes).lerp((log_d - log_mean).square(), beta);
    potatoes.log_mean.index_copy_(0, classes, log_mean);
    potatoes.log_variance.index_copy_(0, classes, variance);
    potatoes.reference.index_copy_(0, classes, metric.exp_map(tangent * beta, reference));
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
