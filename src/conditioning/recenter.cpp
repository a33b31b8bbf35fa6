#include <spdnn/common/log.h>
#include <spdnn/conditioning/recenter.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {

void Recenter::learn(const Trials& training, const Random& /*random*/) {
  if (options_.by() == "run" && !training.groups.contains("run"))
    warn("recenter: the data has no `run`, so each session is recentred as a whole");
  store("training_mean", metric_named(options_.metric()).mean(training.x, training.weights));
}

Tensor Recenter::recenter_group(const Tensor& x) const {
  if (!is_tracing() && x.size(0) < options_.min_trials()) {
    warn(text("recenter: a ", options_.by(), " with fewer than ", options_.min_trials(),
              " trials is whitened by the training mean instead of its own"));
  }
  // Counted by a tensor operation, so that an export decides for each batch.
  const Tensor enough = at::ones_like(x.flatten(1).select(1, 0)).sum() >= options_.min_trials();
  const Tensor mean =
      at::where(enough, metric_named(options_.metric()).mean(x), stored("training_mean"));
  return congruence(x, invsqrtm(mean));
}

Trials Recenter::transform(Trials trials) const {
  const std::vector<Indices> groups = trials.partition(group_key(options_.by()));
  if (groups.size() == 1) {
    trials.x = recenter_group(trials.x);
    return trials;
  }
  Tensor result = at::empty_like(trials.x);
  for (const Indices& group : groups) {
    result.index_copy_(0, index_tensor(group, result.device()),
                       recenter_group(take_rows(trials.x, group)));
  }
  trials.x = result;
  return trials;
}

StepFactory configure_recenter(Fields& fields) {
  RecenterOptions options;
  fields.choice("by", options.by(), {"subject", "session", "run"}, "What shares a mean");
  bind_metric(fields, options.metric());
  fields.option("min_trials", options.min_trials(), "Smaller groups use the training mean",
                {.low = 2});
  return step_factory<Recenter>(options);
}

}  // namespace spdnn
