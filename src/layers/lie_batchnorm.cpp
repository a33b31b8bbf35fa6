#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/internal/batch_statistics.h>
#include <spdnn/layers/internal/lie_metrics.h>
#include <spdnn/layers/lie_batchnorm.h>

namespace spdnn {

LieBatchNormImpl::LieBatchNormImpl(LieBatchNormOptions settings) : options(std::move(settings)) {
  LieBatchNormImpl::reset();
}

void LieBatchNormImpl::reset() {
  Indices shape = options.shape();
  require(options.alpha() + static_cast<double>(shape.back()) * options.beta() > 0,
          "beta must be above -alpha / ", shape.back(), " for matrices of that size");
  const Tensor identity = at::eye(shape.back(), at::kDouble).expand(shape).contiguous();
  shape.end()[-1] = shape.end()[-2] = 1;
  bias = register_parameter("bias", identity.clone());
  log_scale = register_parameter("log_scale", at::zeros(shape, at::kDouble));
  running_mean = register_buffer("running_mean", is_flat() ? at::zeros_like(identity) : identity);
  running_variance = register_buffer("running_variance", at::ones(shape, at::kDouble));
}

Tensor LieBatchNormImpl::mean_of(const Tensor& points) {
  if (!is_training()) return running_mean;
  const Tensor constant = points.detach();
  Tensor mean =
      is_flat() ? constant.mean(0) : internal::karcher_mean(constant, options.iterations());
  running_mean.copy_(is_flat() ? running_mean.lerp(mean, options.momentum())
                               : internal::towards(running_mean, mean, options.momentum()));
  return mean;
}

Tensor LieBatchNormImpl::gain(const Tensor& variance) const {
  return log_scale.exp() * (variance + internal::kLeastVariance).rsqrt();
}

Tensor LieBatchNormImpl::gain_for(const Tensor& tangents) {
  if (!is_training() || tangents.sym_size(0) == 1) return gain(running_variance);
  const Tensor v = tangents.detach();
  const Tensor squares = options.alpha() * v.square().sum({-2, -1}, /*keepdim=*/true) +
                         options.beta() * traces(v).square().unsqueeze(-1).unsqueeze(-1);
  const Tensor variance = squares.mean(0) / (options.theta() * options.theta());
  running_variance.copy_(running_variance.lerp(variance, options.momentum()));
  return gain(variance);
}

Tensor LieBatchNormImpl::forward(const Tensor& x) {
  internal::check_batch("lie_batchnorm", x, options.shape(), running_mean);
  const Tensor points = internal::deformed(x, options.theta());
  const Tensor target = internal::deformed(bias, options.theta());
  if (is_flat()) {
    const Metric& metric = metric_named(options.metric());
    const Tensor coordinates = metric.log_map(points, identity_like(x));
    const Tensor tangents = coordinates - mean_of(coordinates);
    return internal::deformed(metric.exp_map(tangents * gain_for(tangents), target),
                              1 / options.theta());
  }
  // The group multiplies Cholesky factors.
  const Tensor tangents = logm(congruence(points, inverse_cholesky_factor(mean_of(points)).mT()));
  return internal::deformed(
      congruence(expm(tangents * gain_for(tangents)), cholesky_factor(target).mT()),
      1 / options.theta());
}

void LieBatchNormImpl::lower(Lowering& program) const {
  if (options.metric() == "log_cholesky") program.refuse(" with the metric log_cholesky");
  const Tensor mean = running_mean.to(at::kDouble);
  const Tensor target = internal::deformed(bias.to(at::kDouble), options.theta());
  const auto deform = [&](double theta) {
    if (theta != 1) program.power(at::scalar_tensor(theta, at::kDouble));
  };
  deform(options.theta());
  if (is_flat()) {
    program.log();
    program.add(-mean);
    program.mask(gain(running_variance).expand_as(mean));
    program.add(logm(target));
    program.exp();
  } else {
    program.congruence(inverse_cholesky_factor(mean).mT());
    program.power(gain(running_variance));
    program.congruence(cholesky_factor(target).mT());
  }
  deform(1 / options.theta());
}

LayerFactory configure_lie_batchnorm(Fields& fields) {
  LieBatchNormOptions options({});
  internal::bind_lie_metric(fields, options.metric(), options.theta());
  fields.option("alpha", options.alpha(),
                "Weight of a tangent vector's squared norm in the batch's variance", kPositive);
  fields.option("beta", options.beta(),
                "Weight of a tangent vector's squared trace in the batch's variance");
  fields.option("momentum", options.momentum(), "Weight of a batch in the running statistics",
                kFraction);
  fields.option("iterations", options.iterations(),
                "Number of iterations that estimate a batch's Riemannian mean", {0, 100});
  fields.unused_unless(options.metric() == "affine_invariant", {"iterations"},
                       "unless the metric is affine_invariant");
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    return BuiltLayer(LieBatchNorm(LieBatchNormOptions(options).shape(context.input.shape)),
                      context.input);
  });
}

}  // namespace spdnn
