#include <spdnn/classifiers/svm.h>
#include <spdnn/common/log.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {

bool Svm::take_logarithms() {
  return internal::move_to_logarithms(*this, {&metric_});
}

void Svm::learn(const Labelled& training) {
  // A width that is given is a distance in the data's own unit.
  if (!options_.sigma) load_state(internal::unit_state(metric_named(metric_), training.x));
  const Tensor squares =
      metric_named(metric_)
          .pairwise_squared_distances(internal::without_unit(training.x, state()))
          .to(at::kCPU, at::kDouble);
  const double sigma = options_.width(squares);
  if (const double typical = SvmOptions().width(squares);
      sigma > 1e4 * typical || sigma < typical / 30) {
    warn(text("svm: sigma is ", sigma, ", far from the distances between trials; is it in their ",
              "unit? Leave it out to take their median"));
  }
  const auto [values, vectors] = decompose(gaussian_kernel(squares, sigma));
  const Tensor kernel = compose(vectors, values.clamp_min(0));
  const double c = choose_c(kernel, training, options_);
  const SvmSolution solution =
      solve_svm(kernel, training.labels, training.classes(), c, training.weights);
  const Tensor projector = compose(vectors, (values > 0).to(at::kDouble));
  store("trials", training.x.clone());
  store("variance", training.x.new_full({}, sigma * sigma));
  store("c", training.x.new_full({}, c));
  store("coefficients", projector.mm(solution.coefficients).to(training.x.options()));
  store("bias", solution.bias.to(training.x.options()));
}

Tensor Svm::scores(const Tensor& x) const {
  const Tensor squares = metric_named(metric_).cross_squared_distances(
      internal::without_unit(x, state()), internal::without_unit(stored("trials"), state()));
  const SvmSolution solution{stored("coefficients"), stored("bias")};
  return solution.votes(gaussian_kernel(squares / stored("variance"), 1))
      .to(at::kDouble)
      .softmax(1);
}

ClassifierFactory configure_svm(Fields& fields) {
  fields.exempt(Invariant::kEveryOptionActs, "it matters only where it changes which C wins",
                {"folds"});
  SvmOptions options;
  std::string metric = kDefaultMetric;
  bind_metric(fields, metric);
  options.bind(fields);
  return [=] { return std::make_unique<Svm>(options, metric); };
}

}  // namespace spdnn
