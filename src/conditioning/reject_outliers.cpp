#include <spdnn/common/log.h>
#include <spdnn/conditioning/reject_outliers.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/potato.h>

namespace spdnn {
namespace {

RiemannianPotatoOptions bind_potato(Fields& fields) {
  RiemannianPotatoOptions options;
  bind_metric(fields, options.metric());
  fields.option(
      "threshold", options.threshold(),
      "Z-score of the distance to the mean above which a training trial counts as an outlier",
      kPositive);
  return options;
}

}  // namespace

Tensor RiemannianPotato::z_scores(const Tensor& x) const {
  const Potato potato{stored("reference"), stored("log_mean"), stored("log_variance")};
  return potato.z_scores(metric_named(options_.metric())
                             .cross_squared_distances(internal::without_unit(x, state()),
                                                      potato.reference.unsqueeze(0))
                             .squeeze(1));
}

void RiemannianPotato::adapt(const Tensor& x, double alpha) {
  require(alpha >= 0 && alpha <= 1, "alpha must be from 0 to 1, not ", alpha);
  const Metric& metric = metric_named(options_.metric());
  const Tensor mean = metric.mean(internal::without_unit(x, state()));
  store("reference", metric.geodesic(stored("reference"), mean, alpha));
  const Tensor log_d = log_distance(metric.squared_distance(stored("reference"), mean).sum());
  store("log_mean", at::lerp(stored("log_mean"), log_d, alpha));
  store("log_variance",
        at::lerp(stored("log_variance"), (log_d - stored("log_mean")).square(), alpha));
}

Indices RiemannianPotato::accepted(const Tensor& x) const {
  return to_indices(at::nonzero(z_scores(x) < options_.threshold()));
}

void RiemannianPotato::learn(const Trials& training, const Random& /*random*/) {
  load_state(internal::unit_state(metric_named(options_.metric()), training.x));
  Tensor clean = training.x;
  for (int64_t before = -1; clean.size(0) != before;) {
    before = clean.size(0);
    const Potato potato =
        Potato::fit(internal::without_unit(clean, state()), metric_named(options_.metric()));
    store("reference", potato.reference);
    store("log_mean", potato.log_mean);
    store("log_variance", potato.log_variance);
    clean = take_rows(clean, accepted(clean));
  }
}

Trials RiemannianPotato::transform_training(Trials trials) const {
  Trials kept = trials.subset(accepted(trials.x));
  require(distinct(kept.labels) == distinct(trials.labels),
          "it rejects every trial of a class; raise its threshold");
  const std::string& subject = trials.group("subject", 0);
  note(text("the potato rejects ", trials.size() - kept.size(), " of ", trials.size(),
            " training trials",
            trials.partition({"subject"}).size() == 1 && !subject.empty() ? " of " + quote(subject)
                                                                          : ""));
  return kept;
}

PotatoScore::PotatoScore(RiemannianPotatoOptions options) : RiemannianPotato(std::move(options)) {
  own_traits() = {.yields = Space::kVector, .sets_scale = true};
}

Signature PotatoScore::output(const Signature& input) const {
  input.expect(Space::kSpd);
  return {Space::kVector, {1}};
}

Trials PotatoScore::transform(Trials trials) const {
  trials.x = z_scores(trials.x).unsqueeze(1);
  trials.space = Space::kVector;
  trials.channels.clear();
  return trials;
}

StepFactory configure_potato(Fields& fields) {
  return step_factory<RiemannianPotato>(bind_potato(fields));
}

StepFactory configure_potato_score(Fields& fields) {
  return step_factory<PotatoScore>(bind_potato(fields));
}

}  // namespace spdnn
