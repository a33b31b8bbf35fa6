#include <spdnn/common/log.h>
#include <spdnn/conditioning/reject_outliers.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/geometry/potato.h>

namespace spdnn {

Tensor RiemannianPotato::z_scores(const Tensor& x) const {
  const Potato potato{stored("reference"), stored("log_mean"), stored("log_variance")};
  return potato.z_scores(metric_named(options_.metric())
                             .cross_squared_distances(internal::without_unit(x, state()),
                                                      potato.reference.unsqueeze(0))
                             .squeeze(1));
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

StepFactory configure_potato(Fields& fields) {
  RiemannianPotatoOptions options;
  bind_metric(fields, options.metric());
  fields.option("threshold", options.threshold(), "Largest z-score kept", kPositive);
  return step_factory<RiemannianPotato>(options);
}

}  // namespace spdnn
