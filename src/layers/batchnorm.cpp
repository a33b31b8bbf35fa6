#include <spdnn/common/log.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/frame.h>

namespace spdnn {

SpdBatchNormImpl::SpdBatchNormImpl(SpdBatchNormOptions settings) : options(std::move(settings)) {
  SpdBatchNormImpl::reset();
}

void SpdBatchNormImpl::reset() {
  Indices shape = options.shape();
  const Tensor identity = at::eye(shape.back(), at::kDouble).expand(shape).contiguous();
  shape.insert(shape.begin(), 1 + options.domains());
  running_mean =
      register_buffer("running_mean", identity.expand(shape).clone(at::MemoryFormat::Contiguous));
  shape.end()[-1] = shape.end()[-2] = 1;
  running_variance = register_buffer("running_variance", at::ones(shape, at::kDouble));
  if (options.bias()) bias = register_parameter("bias", identity.clone());
  if (options.variance())
    log_scale = register_parameter("log_scale", at::zeros_like(running_variance[0]));
}

Tensor SpdBatchNormImpl::batch_mean(const Tensor& x) const {
  Tensor mean = x.mean(0);
  for (int64_t i = 0; i < options.iterations(); ++i) {
    const internal::Frame frame(mean);
    mean = frame.outside(expm(logm(frame.inside(x)).mean(0)));
  }
  return mean;
}

Tensor SpdBatchNormImpl::normalize(const Tensor& x, int64_t domain) {
  const Metric& metric = metric_named(kDefaultMetric);
  // The statistic to use, from the batch's own. In training the running ones move towards that.
  const auto statistic = [&](const Tensor& running, const auto& own,
                             const auto& towards) -> Tensor {
    if (!is_training() && !adapts()) return running[0];
    Tensor used = own();
    if (!is_training()) {
      // Counted by a tensor operation, so that an export decides for each batch.
      return at::where(at::ones_like(x.flatten(1).select(1, 0)).sum() >= options.min_trials(), used,
                       running[0]);
    }
    running[0].copy_(towards(running[0], used.detach()));
    if (!adapts()) return used;
    used = towards(running[1 + domain].clone(), used);
    running[1 + domain].copy_(used.detach());
    return used;
  };
  const Tensor mean = statistic(
      running_mean, [&] { return is_training() ? batch_mean(x) : metric.mean(x); },
      [&](const Tensor& from, const Tensor& to) {
        const internal::Frame frame(from);
        return frame.outside(powm(frame.inside(to), options.momentum()));
      });
  // One call finds M^−½ and B^−½, and the bias's root is B B^−½.
  const Tensor roots = invsqrtm(options.bias() ? at::stack({mean, bias}) : mean.unsqueeze(0));
  const Tensor whitener = roots[0];
  const Tensor bias_root = options.bias() ? symmetrize(bias).matmul(roots[1]) : Tensor();
  if (!options.variance())
    return congruence(x, options.bias() ? whitener.matmul(bias_root) : whitener);

  constexpr double kLeastVariance = 1e-5;  // Distances have no unit.
  const Tensor logs = logm(congruence(x, whitener));
  const Tensor variance = statistic(
      running_variance, [&] { return logs.square().sum({-2, -1}, true).mean(0); },
      [&](const Tensor& from, const Tensor& to) { return from.lerp(to, options.momentum()); });
  const Tensor spread = expm(logs * (log_scale.exp() * (variance + kLeastVariance).rsqrt()));
  return options.bias() ? congruence(spread, bias_root) : spread;
}

Tensor SpdBatchNormImpl::forward_in(const Tensor& x, const BatchContext& context) {
  require(x.dim() >= 3 && x.sizes().slice(1) == options.shape(), "batchnorm: expected a batch of ",
          shape_text(options.shape()), ", got ", shape_text(x.sizes()));
  const auto checked = [&](const Tensor& trials, int64_t domain) {
    if (adapts() && !is_training() && !is_tracing() && trials.size(0) < options.min_trials()) {
      warn(text("batchnorm: a domain with fewer than ", options.min_trials(),
                " trials is normalised by the training statistics"));
    }
    require(!is_training() || domain < std::max<int64_t>(options.domains(), 1),
            "batchnorm: there is no domain ", domain);
    return normalize(trials, domain);
  };
  Tensor result;
  if (!adapts() || context.domains.empty()) {
    result = checked(x, 0);
  } else {
    require(std::ssize(context.domains) == x.size(0),
            "batchnorm: there must be one domain per trial");
    result = at::zeros_like(x);
    for (const Indices& rows :
         class_members(context.domains, std::ranges::max(context.domains) + 1)) {
      if (!rows.empty())
        result.index_copy_(0, index_tensor(rows, x.device()),
                           checked(take_rows(x, rows), context.domains[rows.front()]));
    }
  }
  return result;
}

LayerFactory configure_batchnorm(Fields& fields) {
  SpdBatchNormOptions options({});
  bool per_domain = false;
  fields.option("variance", options.variance(), "Also set the spread, to a learned scale");
  fields.option("bias", options.bias(), "Move the mean to a learned SPD matrix");
  fields.option("momentum", options.momentum(), "Weight of a batch in the running statistics",
                kFraction);
  fields.option("iterations", options.iterations(), "Karcher steps for a batch's mean", {0, 100});
  fields.option("per_domain", per_domain,
                "Normalise each model.domain apart; uses unlabelled test data");
  fields.option("min_trials", options.min_trials(),
                "Smaller test domains use the training statistics", {.low = 2});
  fields.unused_unless(per_domain, {"min_trials"}, "without per_domain");
  return [=](const LayerContext& context) {
    context.input.expect(Space::kSpd);
    return BuiltLayer(SpdBatchNorm(SpdBatchNormOptions(options)
                                       .shape(context.input.shape)
                                       .domains(per_domain ? context.domains : 0)),
                      context.input);
  };
}

}  // namespace spdnn
