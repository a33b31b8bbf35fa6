#include <spdnn/classifiers/mdm.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/reduction/internal/joint_diagonalizer.h>
#include <spdnn/reduction/spatial_filters.h>

namespace spdnn {
namespace {

/// A w = λ B w with wᵀ B w = 1.
Eigendecomposition generalized(const Tensor& a, const Tensor& b) {
  const Tensor whitener = invsqrtm(b);
  const auto [values, vectors] = decompose(congruence(a, whitener));
  return {values, whitener.mm(vectors)};
}

Tensor best_columns(const Tensor& vectors, const Tensor& merits, int64_t count) {
  return vectors.index_select(1, std::get<1>(merits.topk(count)));
}

/// Half of the filters raise each class's variance over the other's plus the penalty.
Tensor tikhonov_filters(const Tensor& means, double share, int64_t count) {
  const Tensor penalty = share * mean_eigenvalue(means.mean(0)) * identity_like(means);
  std::vector<Tensor> halves;
  for (const int64_t own : {1, 0}) {
    const auto [values, vectors] = generalized(means[own], means[1 - own] + penalty);
    halves.push_back(best_columns(vectors, values, (count + own) / 2));
  }
  return at::cat(halves, 1);
}

void bind_filters(Fields& fields, SpatialFilterOptions& options) {
  fields.option("filters", options.filters(), "The most filters to keep for each band", kPositive);
  fields.option("log", options.log(),
                "Give the logarithms of the filtered variances, instead of the filtered matrices");
}

}  // namespace

SpatialFilter::SpatialFilter(SpatialFilterOptions options)
    : Step({.yields = options.log() ? std::optional(Space::kVector) : std::nullopt,
            .sets_scale = true,
            .takes_weights = true}),
      options_(options) {}

Signature SpatialFilter::output(const Signature& input) const {
  input.expect(Space::kSpd);
  const int64_t count = std::min(options_.filters(), input.rows());
  return options_.log() ? Signature{Space::kVector, {input.bands() * count}}
                        : input.with_matrix_size(count);
}

void SpatialFilter::learn(const Trials& training, const Random& /*random*/) {
  const Tensor& x = training.x;
  std::vector<Tensor> bands;
  for (const Tensor& band : (x.dim() == 4 ? x : x.unsqueeze(1)).unbind(1)) {
    const Tensor found = best_filters(band, training, std::min(options_.filters(), x.size(-1)));
    // An eigenvector's sign is arbitrary, so the largest entry is made positive.
    bands.push_back(found * found.gather(0, found.abs().argmax(0, true)).sign());
  }
  store("filters", x.dim() == 4 ? at::stack(bands) : bands.front());
}

Trials SpatialFilter::transform(Trials trials) const {
  trials.x = congruence(trials.x, filters());
  trials.channels.clear();
  if (!options_.log()) return trials;
  trials.x = trials.x.diagonal(0, -2, -1).log().flatten(1);
  trials.space = Space::kVector;
  return trials;
}

Csp::Csp(CspOptions options) : SpatialFilter(options.output()), options_(std::move(options)) {
  own_traits().needs_task = Task::kClassification;
}

void Csp::set_classes(const Names& classes) {
  require(options_.tikhonov() == 0 || classes.size() == 2, "tikhonov needs two classes, not ",
          classes.size());
}

Tensor Csp::best_filters(const Tensor& x, const Trials& training, int64_t count) const {
  const Labelled set = labelled(x, class_indices(training.labels, distinct(training.labels)),
                                Random(0), training.weights);
  const Tensor means =
      class_centers(set.x, set.members, MdmOptions().metric(options_.metric()), set.weights);
  if (options_.tikhonov() > 0) return tikhonov_filters(means, options_.tikhonov(), count);
  if (set.classes() == 2) {
    const auto [values, vectors] = generalized(means[1], means.sum(0));
    return best_columns(vectors, (values - 0.5).abs(), count);
  }
  Tensor vectors = internal::joint_diagonalizer(means);
  vectors =
      vectors * congruence(metric_named(options_.metric()).mean(means), vectors).diagonal().rsqrt();
  const Tensor variances = congruence(means, vectors).diagonal(0, 1, 2);
  const Tensor sizes =
      at::bincount(index_tensor(set.labels, x.device()), set.weights).to(at::kDouble);
  const Tensor priors = sizes / sizes.sum();
  const Tensor information = -priors.matmul(variances.log()) / 2 -
                             3.0 / 16 * priors.matmul(variances.square() - 1).square();
  return best_columns(vectors, information, count);
}

Spoc::Spoc(SpatialFilterOptions options) : SpatialFilter(options) {
  own_traits().needs_task = Task::kRegression;
}

Tensor Spoc::best_filters(const Tensor& x, const Trials& training, int64_t count) const {
  require(training.targets.defined(), "needs a number for each trial");
  const Tensor weights =
      training.weights.defined() ? training.weights.to(x.options()) : x.new_ones({x.size(0)});
  const Tensor shares = weights / weights.sum();
  const Tensor targets = training.targets.to(x.options());
  const auto average = [&](const Tensor& factors) { return at::tensordot(factors, x, {0}, {0}); };
  const auto [values, vectors] =
      generalized(average(shares * (targets - shares.dot(targets))), average(shares));
  return best_columns(vectors, values.abs(), count);
}

void SpatialFilter::lower(Lowering& program) const {
  program.congruence(filters());
  if (options_.log()) program.log_diagonal();
}

StepFactory configure_csp(Fields& fields) {
  CspOptions options;
  bind_filters(fields, options.output());
  bind_metric(fields, options.metric());
  fields.option("tikhonov", options.tikhonov(),
                "Penalty on large filters, as a share of the mean variance; for two classes",
                kNonNegative);
  return step_factory<Csp>(options);
}

StepFactory configure_spoc(Fields& fields) {
  SpatialFilterOptions options;
  bind_filters(fields, options);
  return step_factory<Spoc>(options);
}

}  // namespace spdnn
