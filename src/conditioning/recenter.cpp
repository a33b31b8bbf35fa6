#include <spdnn/common/internal/later_option.h>
#include <spdnn/common/log.h>
#include <spdnn/conditioning/internal/domains.h>
#include <spdnn/conditioning/recenter.h>
#include <spdnn/data/internal/adaptation.h>
#include <spdnn/data/internal/domain_name.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {
namespace {

/// How many trials the training mean counts as in the causal form.
constexpr double kTrialsInStart = 8;
/// It lets that mean follow a drift, with a memory of about 50 trials.
constexpr double kLeastShare = 0.02;

}  // namespace

void Recenter::learn(const Trials& training, const Random& /*random*/) {
  internal::warn_if_domain_is_absent("recenter", training, options_.by());
  store("training_mean", metric_named(options_.metric()).mean(training.x, training.weights));
  const std::vector<Indices> groups = training.partition(group_key(options_.by()));
  if (options_.causal() || groups.size() == 1) return;
  for (const Indices& rows : groups) {
    if (std::ssize(rows) < options_.min_trials()) continue;
    store(internal::domain_key("mean", training, options_.by(), rows.front()),
          metric_named(options_.metric()).mean(take_rows(training.x, rows)));
  }
}

Tensor Recenter::recenter_group(const Tensor& x, const std::string& key) const {
  if (!is_tracing() && x.size(0) < options_.min_trials()) {
    if (has(key)) return congruence(x, invsqrtm(stored(key)));
    warn(text("recenter: a ", options_.by(), " with fewer than ", options_.min_trials(),
              " trials is whitened by the training mean instead of its own"));
  }
  // Counted by a tensor operation, so that an export decides for each batch.
  const Tensor enough = at::ones_like(x.flatten(1).select(1, 0)).sum() >= options_.min_trials();
  const Tensor mean =
      at::where(enough, metric_named(options_.metric()).mean(x), stored("training_mean"));
  return congruence(x, invsqrtm(mean));
}

Tensor Recenter::recenter_causally(const Tensor& x, const Tensor& teaches) const {
  constexpr int64_t kTrialsAtOnce = 256;
  const Tensor whitened = congruence(x, invsqrtm(stored("training_mean")));
  const Tensor logs = logm(whitened).flatten(1);
  const Tensor counted =
      teaches.defined() ? teaches.to(logs.options()) : at::ones_like(logs.select(1, 0));
  internal::Stretches* stretches = internal::Stretches::current();
  const auto [start, earlier] =
      stretches != nullptr ? stretches->at_start(*this) : internal::Stretches::Progress();
  const Tensor shares =
      counted *
      (counted.cumsum(0) + (earlier + kTrialsInStart)).reciprocal().clamp_min(kLeastShare);
  // The recursion m ← (1 − a) m + a log X is linear, so the means before a stretch of trials are
  // one triangular product.
  Tensor mean = start.defined() ? start : logs.narrow(0, 0, 1) * 0;
  const auto means_before = [&](const Tensor& values, const Tensor& own) {
    const Tensor decay = (-own).log1p().cumsum(0);
    const Tensor before = (decay - (-own).log1p()).unsqueeze(1);
    const Tensor weights = ((before - decay).clamp_max(0).exp() * own).tril(-1);
    Tensor means = weights.mm(values) + before.exp() * mean;
    if (!is_tracing()) mean = at::lerp(means[-1], values[-1], own[-1]).unsqueeze(0);
    return means;
  };
  std::vector<Tensor> parts;
  if (is_tracing()) parts.push_back(means_before(logs, shares));
  for (int64_t first = 0; !is_tracing() && first < x.size(0); first += kTrialsAtOnce)
    parts.push_back(means_before(logs.slice(0, first, first + kTrialsAtOnce),
                                 shares.slice(0, first, first + kTrialsAtOnce)));
  if (stretches != nullptr)
    stretches->end_with(*this, {mean, earlier + counted.sum().item<double>()});
  return congruence(whitened, expm(at::cat(parts).view_as(whitened) / -2));
}

Trials Recenter::transform(Trials trials) const {
  const Tensor teaches = internal::teaching_trials(trials);
  return internal::for_each_domain(
      trials, options_.by(), [&](const Tensor& x, const Indices& rows) {
        if (options_.causal()) return recenter_causally(x, take_rows(teaches, rows));
        return recenter_group(x, internal::domain_key("mean", trials, options_.by(), rows.front()));
      });
}

Trials Recenter::transform_training(Trials trials) const {
  return internal::for_each_domain(
      trials, options_.by(), [&](const Tensor& x, const Indices& rows) {
        const std::string key = internal::domain_key("mean", trials, options_.by(), rows.front());
        if (has(key)) return congruence(x, invsqrtm(stored(key)));
        if (!options_.causal()) return recenter_group(x, key);
        const Tensor whitened = congruence(x, invsqrtm(stored("training_mean")));
        return x.size(0) < options_.min_trials()
                   ? whitened
                   : congruence(whitened, expm(logm(whitened).mean(0) / -2));
      });
}

void Recenter::lower(Lowering& program) const {
  if (!options_.causal())
    program.refuse(", which needs all trials at once; train with `causal: true` in it");
  program.congruence(invsqrtm(stored("training_mean")));
  program.recenter(kTrialsInStart, kLeastShare);
}

StepFactory configure_recenter(Fields& fields) {
  RecenterOptions options;
  fields.choice("by", options.by(), {"subject", "session", "run"},
                "Group of trials that is recentred by one mean");
  bind_metric(fields, options.metric());
  fields.option("min_trials", options.min_trials(),
                "Fewest trials that a group needs for a mean of its own; smaller groups use their "
                "mean in training, or else that of all groups",
                {.low = 2});
  internal::bind_if_written(fields, [&](Fields& later) {
    later.option("causal", options.causal(),
                 "Use a running mean of only the earlier trials, as a live decoder must");
  });
  return step_factory<Recenter>(options);
}

}  // namespace spdnn
