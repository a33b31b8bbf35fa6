#include <spdnn/classifiers/internal/linear_models.h>
#include <spdnn/classifiers/tangent_logistic.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/internal/lowered.h>
#include <spdnn/geometry/internal/second_metric.h>
#include <spdnn/geometry/internal/unit.h>

namespace spdnn {

Tensor TangentLogistic::tangent_vectors(const Tensor& x) const {
  return vectorize(metric_named(options_.metric())
                       .log_map(internal::without_unit(x, state()), stored("reference")))
      .flatten(1);
}

bool TangentLogistic::take_logarithms() {
  return internal::move_to_logarithms(*this, {&options_.metric(), &options_.mean_metric()});
}

void TangentLogistic::learn(const Labelled& training) {
  const Metric& metric = metric_named(options_.metric());
  load_state(internal::unit_state(metric, training.x));
  store("reference", internal::metric_or(options_.mean_metric(), options_.metric())
                         .mean(internal::without_unit(training.x, state()), training.weights));
  const Tensor vectors = tangent_vectors(training.x).to(at::kDouble);
  const LinearModel model = logistic_regression(
      vectors, training.labels, trial_weights(training, options_.balanced()), options_.c());
  store("weight", model.weight.to(training.x.options()));
  store("bias", model.bias.to(training.x.options()));
}

Tensor TangentLogistic::scores(const Tensor& x) const {
  return at::addmm(stored("bias"), tangent_vectors(x), stored("weight")).to(at::kDouble).softmax(1);
}

void TangentLogistic::lower(Lowering& program) const {
  internal::lower_unit(state(), program);
  internal::lower_tangent_vectors(metric_named(options_.metric()), stored("reference"), program);
  program.linear(stored("weight"), stored("bias"));
  program.softmax();
}

ClassifierFactory configure_tangent_logistic(Fields& fields) {
  TangentLogisticOptions options;
  bind_metric(fields, options.metric(), /*needs_tangent_space=*/true);
  fields.option("c", options.c(),
                "Inverse strength of the L2 penalty, so that smaller values regularise more",
                kPositive);
  fields.option("balanced", options.balanced(),
                "Give every class the same total weight, however many trials it has");
  internal::bind_mean_metric(fields, options.mean_metric());
  return classifier_factory<TangentLogistic>(options);
}

}  // namespace spdnn
