#include <spdnn/classifiers/internal/linear_models.h>
#include <spdnn/classifiers/mdm.h>
#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/geometry/internal/lowered.h>
#include <spdnn/geometry/internal/second_metric.h>
#include <spdnn/geometry/internal/unit.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/eigh.h>

#include <ATen/Parallel.h>

namespace spdnn {

void MdmOptions::bind(Fields& fields, bool needs_tangent_space) {
  fields.choice("center", center(), {{"mean", Center::kMean}, {"median", Center::kMedian}},
                "Centre that stands for each class");
  bind_metric(fields, metric(), needs_tangent_space || center() == Center::kMedian);
  internal::bind_mean_metric(fields, mean_metric());
}

Tensor class_centers(const Tensor& x, const std::vector<Indices>& members,
                     const MdmOptions& options, const Tensor& weights) {
  const Metric& metric = internal::metric_or(options.mean_metric(), options.metric());
  std::vector<Tensor> centers(members.size());
  // A thread per class also covers the serial part of each iteration.
  const int64_t classes = std::ssize(members);
  const bool side_by_side = x.is_cpu() && !x.requires_grad() && x.size(-1) <= 96 &&
                            classes % at::get_num_threads() == 0 &&
                            current_backend() == Backend::kAuto;
  at::parallel_for(0, classes, side_by_side ? 1 : classes, [&](int64_t first, int64_t last) {
    for (int64_t label = first; label < last; ++label) {
      const Tensor set = take_rows(x, members[label]);
      const Tensor own = take_rows(weights, members[label]);
      centers[label] =
          options.center() == Center::kMean ? metric.mean(set, own) : metric.median(set, own);
    }
  });
  return at::stack(centers);
}

bool Mdm::take_logarithms() {
  return internal::move_to_logarithms(*this, {&options_.metric(), &options_.mean_metric()});
}

void Mdm::learn(const Labelled& training) {
  if (state().empty()) load_state(internal::unit_state(metric(), training.x));
  const Tensor centers = class_centers(internal::without_unit(training.x, state()),
                                       training.members, options_, training.weights);
  store("centers", internal::with_unit(centers, state()));
}

Tensor Mdm::squared_distances(const Tensor& x) const {
  return metric().cross_squared_distances(internal::without_unit(x, state()),
                                          internal::without_unit(centers(), state()));
}

Tensor Mdm::scores(const Tensor& x) const {
  return (-squared_distances(x)).to(at::kDouble).softmax(1);
}

const Metric& FgMdm::map_metric() const {
  return internal::metric_or(options().map_metric(), options().metric());
}

bool FgMdm::take_logarithms() {
  return internal::move_to_logarithms(
      *this, {&options_.metric(), &options_.mean_metric(), &options_.map_metric()});
}

void FgMdm::learn(const Labelled& training) {
  load_state(
      internal::unit_state(metric().depends_on_unit() ? metric() : map_metric(), training.x));
  const Tensor x = internal::without_unit(training.x, state());
  const Metric& of_mean = internal::metric_or(options().mean_metric(), options().metric());
  const Tensor reference = of_mean.mean(x, training.weights);
  store("reference", internal::with_unit(reference, state()));
  const Tensor vectors = vectorize(map_metric().log_map(x, reference)).flatten(1);
  // An orthonormal basis of the directions, which are dependent: they sum to about zero.
  const Tensor directions =
      fisher_directions(vectors.to(at::kDouble), training.members, training.weights);
  const auto [values, mixing] = decompose(directions.mm(directions.t()));
  const Tensor kept =
      at::nonzero(values > values.max() * epsilon(training.x.scalar_type()) * 1e3).flatten();
  store("basis",
        directions.t().mm((mixing * values.rsqrt()).index_select(1, kept)).to(vectors.options()));
  Labelled projected = training;
  projected.x = filtered(training.x);
  // A straight line in the tangent space of another metric may leave the SPD matrices.
  const bool is_one_metric = &map_metric() == &metric() && &of_mean == &metric();
  require(is_one_metric || (eigenvalues(projected.x) > 0).all().item<bool>(), "the ",
          map_metric().name(),
          " tangent space filters some trials into matrices that are not positive definite, which ",
          "the other metric needs; use one metric for both");
  Mdm::learn(projected);
}

Tensor FgMdm::filtered(const Tensor& x) const {
  const Tensor reference = internal::without_unit(stored("reference"), state());
  const Tensor& basis = stored("basis");
  const Tensor vectors =
      vectorize(map_metric().log_map(internal::without_unit(x, state()), reference));
  const Tensor projected = vectors.flatten(1).mm(basis).mm(basis.t());
  return internal::with_unit(
      map_metric().exp_map(unvectorize(projected.view_as(vectors)), reference), state());
}

void Mdm::lower(Lowering& program) const {
  internal::lower_unit(state(), program);
  lower_scores(program);
}

void Mdm::lower_scores(Lowering& program) const {
  internal::lowerable(metric(), program)
      .lower_closeness(internal::without_unit(centers().to(at::kDouble), state()), program);
  program.softmax();
}

void FgMdm::lower(Lowering& program) const {
  const Tensor reference = internal::without_unit(stored("reference").to(at::kDouble), state());
  internal::lower_unit(state(), program);
  internal::lower_tangent_vectors(map_metric(), reference, program);
  program.linear(stored("basis"));
  program.linear(stored("basis").t());
  program.unvectorize(program.input());
  internal::lowerable(map_metric(), program).lower_exp_map(reference, program);
  lower_scores(program);
}

ClassifierFactory configure_mdm(Fields& fields) {
  MdmOptions options;
  options.bind(fields);
  return classifier_factory<Mdm>(options);
}

ClassifierFactory configure_fgmdm(Fields& fields) {
  MdmOptions options;
  options.bind(fields, /*needs_tangent_space=*/true);
  internal::bind_second_metric(fields, "map_metric", options.map_metric(),
                               "Metric of the tangent space, if it is not `metric`");
  return classifier_factory<FgMdm>(options);
}

}  // namespace spdnn
