#include <spdnn/classifiers/internal/linear_models.h>
#include <spdnn/classifiers/tangent_logistic.h>

namespace spdnn {

Tensor TangentLogistic::tangent_vectors(const Tensor& x) const {
  return vectorize(metric_named(options_.metric()).log_map(x, stored("reference"))).flatten(1);
}

void TangentLogistic::learn(const Labelled& training) {
  store("reference", metric_named(options_.metric()).mean(training.x));
  std::vector<double> weights;
  for (const int64_t label : training.labels) {
    const int64_t equal_share = training.classes() * std::ssize(training.members[label]);
    weights.push_back(options_.balanced() ? static_cast<double>(training.labels.size()) /
                                                static_cast<double>(equal_share)
                                          : 1);
  }
  const Tensor vectors = tangent_vectors(training.x).to(at::kDouble);
  const LinearModel model = logistic_regression(
      vectors, training.labels, at::tensor(weights, vectors.options()), options_.c());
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
