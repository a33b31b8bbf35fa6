#include <spdnn/classifiers/knn.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/internal/lowered.h>
#include <spdnn/geometry/internal/unit.h>

namespace spdnn {

void require_neighbors(int64_t neighbors, int64_t available) {
  require(neighbors >= 1 && neighbors <= available, "neighbors is ", neighbors, ", but only ",
          available, " training trials can be a neighbour");
}

void Knn::check(const Signature& input, int64_t trials) const {
  Classifier::check(input, trials);
  require_neighbors(options_.neighbors(), trials);
}

bool Knn::take_logarithms() {
  return internal::move_to_logarithms(*this, {&options_.metric()});
}

void Knn::learn(const Labelled& training) {
  load_state(internal::unit_state(metric_named(options_.metric()), training.x));
  store("trials", training.x.clone());
  const Tensor votes =
      at::one_hot(index_tensor(training.labels, training.x.device()), training.classes());
  if (!training.weights.defined()) return store("votes", votes);
  const Tensor shares = training.weights / training.weights.max();
  store("votes", (votes * shares.unsqueeze(1)).to(training.x.options()));
}

Tensor Knn::scores(const Tensor& x) const {
  const Tensor squares =
      metric_named(options_.metric())
          .cross_squared_distances(internal::without_unit(x, state()),
                                   internal::without_unit(stored("trials"), state()));
  const auto [nearest, positions] =
      squares.to(at::kDouble).topk(options_.neighbors(), 1, /*largest=*/false);
  // A trial equal to a training trial takes its class. `nearest * 0` passes a NaN on.
  const Tensor weights = options_.weighted() ? nearest.clamp_min(1e-300).rsqrt() : nearest * 0 + 1;
  const Tensor votes =
      (at::embedding(stored("votes").to(at::kDouble), positions) * weights.unsqueeze(-1)).sum(1);
  return votes / votes.sum(1, true);
}

void Knn::lower(Lowering& program) const {
  internal::lower_unit(state(), program);
  internal::lowerable(metric_named(options_.metric()), program)
      .lower_distances(internal::without_unit(stored("trials").to(at::kDouble), state()), program);
  program.nearest(stored("votes"), options_.neighbors(), options_.weighted());
}

ClassifierFactory configure_knn(Fields& fields) {
  KnnOptions options;
  bind_metric(fields, options.metric());
  fields.option("neighbors", options.neighbors(), "Number of nearest training trials that vote",
                kPositive);
  fields.option("weighted", options.weighted(), "Weight each vote by 1 / distance");
  return classifier_factory<Knn>(options);
}

}  // namespace spdnn
