#include <spdnn/common/limits.h>
#include <spdnn/geometry/internal/lowered.h>
#include <spdnn/geometry/internal/second_metric.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/reduction/features.h>
#include <spdnn/signal/covariance.h>

namespace spdnn {
namespace {

Trials as_vectors(Trials trials, const Tensor& values) {
  trials.x = values.flatten(1);
  trials.space = Space::kVector;
  trials.channels.clear();
  return trials;
}

/// ψ(N) + mean(ψ(k) − ψ(class size) − ψ(m)), where m trials lie nearer to a trial than its k-th
/// neighbour in its own class, the trial included.
double information_on_class(const Tensor& values, const Tensor& same) {
  const Tensor sizes = same.sum(1);
  const Tensor ranks = (sizes - 1).clamp_max(3);
  const Tensor gaps = (values.unsqueeze(1) - values).abs();
  const Tensor nearest = std::get<0>(
      gaps.masked_fill(~same, HUGE_VAL).topk(std::min<int64_t>(4, values.size(0)), 1, false));
  const Tensor radii = nearest.gather(1, ranks.unsqueeze(1));
  const auto psi = [](const Tensor& counts) { return counts.to(at::kDouble).digamma(); };
  const Tensor terms = psi(ranks) - psi(sizes) - psi((gaps < radii).sum(1).clamp_min(1));
  // A feature with equal values has neighbours at no distance, which says nothing of the class.
  const Tensor counted = (ranks > 0) & (radii.squeeze(1) > 0);
  return at::where(counted, terms + psi((sizes > 1).sum()), 0).sum().item<double>() /
         static_cast<double>(values.size(0));
}

}  // namespace

Signature TangentSpace::output(const Signature& input) const {
  input.expect(Space::kSpd);
  return {Space::kVector, {input.bands() * input.rows() * (input.rows() + 1) / 2}};
}

void TangentSpace::learn(const Trials& training, const Random& /*random*/) {
  load_state(internal::unit_state(metric_named(options_.metric()), training.x));
  const Metric& of_mean = internal::metric_or(options_.mean_metric(), options_.metric());
  store("reference", of_mean.mean(internal::without_unit(training.x, state()), training.weights));
}

Trials TangentSpace::transform(Trials trials) const {
  const Tensor tangents =
      metric_named(options_.metric())
          .log_map(internal::without_unit(trials.x, state()), stored("reference"));
  return as_vectors(std::move(trials), vectorize(tangents));
}

Tensor TangentSpace::inverse(const Tensor& vectors) const {
  const Tensor& reference = stored("reference");
  const Indices shape = vectorize(reference).sizes().vec();
  require(vectors.dim() == 2 && vectors.size(1) == vectorize(reference).numel(),
          "expected trials x ", vectorize(reference).numel(), " features, not ",
          shape_text(vectors.sizes()));
  return internal::with_unit(
      metric_named(options_.metric()).exp_map(unvectorize(vectors.unflatten(1, shape)), reference),
      state());
}

Signature Flatten::output(const Signature& input) const {
  input.expect(Space::kSignals);
  return {Space::kVector, {input.elements()}};
}

void Flatten::learn(const Trials& training, const Random& /*random*/) {
  require_complete(training);
  store("scale", training.x.square().mean().sqrt());
  require(stored("scale").item<double>() > 0, "every training sample is zero");
}

Trials Flatten::transform(Trials trials) const {
  require_complete(trials);
  const Tensor scaled = trials.x / stored("scale");
  return as_vectors(std::move(trials), scaled);
}

Signature SelectFeatures::output(const Signature& input) const {
  require(input.space == Space::kVector, "needs vectors but gets ", input.describe(),
          "; put `tangent_space` or `csp` before it");
  require(count_ <= input.elements(), "cannot keep ", count_, " features: there are only ",
          input.elements());
  return {Space::kVector, {count_}};
}

void SelectFeatures::learn(const Trials& training, const Random& /*random*/) {
  checked_bytes(std::array{training.size(), training.size()}, 32,
                "the distances between all trials");
  const Tensor labels = index_tensor(class_indices(training.labels, distinct(training.labels)));
  const Tensor same = labels.unsqueeze(1) == labels;
  std::vector<double> information;
  for (const Tensor& feature : training.x.cpu().unbind(1))
    information.push_back(information_on_class(feature, same));
  const Tensor best = std::get<1>(at::tensor(information, at::kDouble).topk(count_));
  store("kept", std::get<0>(best.sort()).to(training.x.device()));
}

Trials SelectFeatures::transform(Trials trials) const {
  trials.x = trials.x.index_select(1, stored("kept"));
  return trials;
}

void TangentSpace::lower(Lowering& program) const {
  internal::lower_unit(state(), program);
  internal::lower_tangent_vectors(metric_named(options_.metric()), stored("reference"), program);
}

void Flatten::lower(Lowering& program) const {
  program.scale(stored("scale").reciprocal());
  program.flatten();
}

void SelectFeatures::lower(Lowering& program) const {
  program.linear(at::one_hot(stored("kept"), program.input().elements()).t());
}

StepFactory configure_tangent_space(Fields& fields) {
  TangentSpaceOptions options;
  bind_metric(fields, options.metric(), /*needs_tangent_space=*/true);
  internal::bind_mean_metric(fields, options.mean_metric());
  return step_factory<TangentSpace>(options);
}

StepFactory configure_flatten(Fields& /*fields*/) {
  return step_factory<Flatten>();
}

StepFactory configure_select_features(Fields& fields) {
  int64_t count = 10;
  fields.option("features", count, "Number of entries to keep", kPositive);
  return step_factory<SelectFeatures>(count);
}

}  // namespace spdnn
