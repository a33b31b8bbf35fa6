#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/internal/batch_statistics.h>
#include <spdnn/layers/internal/lie_metrics.h>
#include <spdnn/layers/spd_mlr.h>

namespace spdnn {

SpdMlrImpl::SpdMlrImpl(SpdMlrOptions settings) : options(std::move(settings)) {
  SpdMlrImpl::reset();
}

void SpdMlrImpl::reset() {
  Indices shape = options.shape();
  const int64_t n = shape.back();
  const int64_t features = Signature{Space::kSpd, shape}.bands() * n * (n + 1) / 2;
  shape.insert(shape.begin(), options.size());
  checked_bytes(shape, 8 * sizeof(double), "the weights with their gradients and moments");
  points = register_parameter(
      "points", at::eye(n, at::kDouble).expand(shape).clone(at::MemoryFormat::Contiguous));
  const double bound = 1 / std::sqrt(static_cast<double>(features));  // As for a linear layer.
  normals = register_parameter(
      "normals", at::empty({options.size(), features}, at::kDouble).uniform_(-bound, bound));
}

Tensor SpdMlrImpl::forward(const Tensor& x) {
  internal::check_batch("spd_mlr", x, options.shape(), normals);
  const Tensor tangents = metric_named(options.metric())
                              .log_map(internal::deformed(x, options.theta()).unsqueeze(1),
                                       internal::deformed(points, options.theta()));
  return (vectorize(tangents).flatten(2) * normals).sum(-1) / options.theta();
}

void SpdMlrImpl::lower(Lowering& program) const {
  if (options.metric() != "log_euclidean") program.refuse(" with the metric " + options.metric());
  const Tensor weight = normals.to(at::kDouble);
  program.log();
  program.vectorize();
  program.linear(weight.t(), -(vectorize(logm(points.to(at::kDouble))).flatten(1) * weight).sum(1));
}

LayerFactory configure_spd_mlr(Fields& fields) {
  SpdMlrOptions options({}, 0);
  std::optional<int64_t> size;
  fields.option("size", size, "Number of outputs; by default one per class", kPositive);
  internal::bind_lie_metric(fields, options.metric(), options.theta());
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    const SpdMlr head(
        SpdMlrOptions(options).shape(context.input.shape).size(size.value_or(context.classes)));
    return BuiltLayer(head, {Space::kVector, {head->options.size()}});
  });
}

}  // namespace spdnn
