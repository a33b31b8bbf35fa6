#include <spdnn/classifiers/internal/linear_models.h>
#include <spdnn/classifiers/tangent_logistic.h>
#include <spdnn/geometry/internal/unit.h>

namespace spdnn {

Tensor TangentLogistic::tangent_vectors(const Tensor& x) const {
  return vectorize(metric_named(options_.metric())
                       .log_map(internal::without_unit(x, state()), stored("reference")))
      .flatten(1);
}

void TangentLogistic::learn(const Labelled& training) {
  const Metric& metric = metric_named(options_.metric());
  load_state(internal::unit_state(metric, training.x));
  store("reference", metric.mean(internal::without_unit(training.x, state()), training.weights));
  const Tensor vectors = tangent_vectors(training.x).to(at::kDouble);
  Tensor weights =
      training.weights.defined() ? training.weights : vectors.new_ones({vectors.size(0)});
  if (options_.balanced()) {
    const Tensor labels = index_tensor(training.labels, vectors.device());
    const Tensor totals = weights.new_zeros({training.classes()}).index_add_(0, labels, weights);
    weights = weights * (totals.mean() / totals).index_select(0, labels);
  }
  const LinearModel model = logistic_regression(vectors, training.labels, weights, options_.c());
  store("weight", model.weight.to(training.x.options()));
  store("bias", model.bias.to(training.x.options()));
}

Tensor TangentLogistic::scores(const Tensor& x) const {
  return at::addmm(stored("bias"), tangent_vectors(x), stored("weight")).to(at::kDouble).softmax(1);
}

ClassifierFactory configure_tangent_logistic(Fields& fields) {
  TangentLogisticOptions options;
  bind_metric(fields, options.metric(), /*needs_tangent_space=*/true);
  fields.option("c", options.c(), "Inverse strength of the L2 penalty", kPositive);
  fields.option("balanced", options.balanced(), "Weight the classes equally");
  return classifier_factory<TangentLogistic>(options);
}

}  // namespace spdnn
