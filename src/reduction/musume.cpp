#include <spdnn/classifiers/knn.h>
#include <spdnn/common/progress.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/data/partition.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/reduction/musume.h>

namespace spdnn {
namespace {

/// trials × subspaces × [bands ×] p × p
Tensor projections(const Tensor& x, const Tensor& bases) {
  std::vector<Tensor> parts;
  for (const Tensor& basis : bases.unbind()) parts.push_back(congruence(x, basis));
  return at::stack(parts, 1);
}

/// Σ_{s<t} ‖UₛᵀUₜ‖² / p. Each ‖UₛᵀUₛ‖² is p.
Tensor overlap(const Tensor& bases) {
  const Tensor products = bases.unsqueeze(0).mT().matmul(bases.unsqueeze(1));
  return (products.square().sum() - bases.square().sum().detach()) / (2 * bases.size(-1));
}

/// Scales the weights ±1 so that they sum to zero. Neighbours mostly share a class, so Eq. 4 as
/// printed gains most by shrinking all distances, which discards the directions of the classes.
Tensor balanced(const Tensor& signs) {
  const Tensor excess = signs.mean();
  return signs / (1 + signs * excess);
}

}  // namespace

NeighborGraph neighbor_graph(const Tensor& x, const Indices& labels, int64_t neighbors,
                             const Indices& sources) {
  require_neighbors(neighbors, x.size(0) - 1);
  const Tensor own = internal::share_a_source(sources, x.size(0), x.device());
  const Tensor squares =
      metric_named(kDefaultMetric).pairwise_squared_distances(x).masked_fill_(own, HUGE_VAL);
  const Tensor linked = at::zeros_like(squares)
                            .scatter_(1, std::get<1>(squares.topk(neighbors, 1, false)), 1)
                            .masked_fill_(own, 0);
  const auto ends = at::nonzero_numpy((linked + linked.t()).triu(1));
  const Tensor classes = index_tensor(labels, x.device());
  return {ends[0], ends[1],
          2 * (classes.index({ends[0]}) == classes.index({ends[1]})).to(x.scalar_type()) - 1};
}

Tensor musume_cost(const Tensor& x, const NeighborGraph& graph, const Tensor& bases) {
  return (metric_named(kDefaultMetric)
              .indexed_squared_distances(projections(x, bases), graph.first, graph.second) *
          graph.signs)
      .mean();
}

Signature Musume::output(const Signature& input) const {
  input.expect(Space::kSpd);
  require(options_.size() >= 1 && options_.size() <= input.rows(), "a subspace of size ",
          options_.size(), " does not fit matrices of size ", input.rows());
  if (!options_.combine()) return input.with_matrix_size(options_.size());
  return {Space::kSpd, {options_.subspaces() * input.bands(), options_.size(), options_.size()}};
}

void Musume::check_training_size(int64_t trials) const {
  const int64_t held =
      validates() ? std::llround(options_.validation_fraction() * static_cast<double>(trials)) : 0;
  require_neighbors(std::max<int64_t>(options_.neighbors(), 1), trials - held - 1);
}

Tensor Musume::optimized(const Trials& training, const Tensor& start) const {
  Progress progress("learning subspaces", static_cast<double>(options_.solver().max_iterations));
  // Holding out whole classes' shares may leave a trial or two fewer than was checked.
  NeighborGraph graph = neighbor_graph(
      training.x, class_indices(training.labels, distinct(training.labels)),
      options_.neighbors() == 0 ? training.size() - 1
                                : std::min(options_.neighbors(), training.size() - 1),
      internal::sources_of(training));
  if (options_.balance()) graph.signs = balanced(graph.signs);
  const auto cost = [&](const Tensor& bases) {
    const Tensor separation = musume_cost(training.x, graph, bases);
    return options_.diversity() > 0 ? separation + options_.diversity() * overlap(bases)
                                    : separation;
  };
  return minimize(cost, start, manifold(Constraint::kStiefel), options_.solver(),
                  [&] { progress.advance(1); })
      .point;
}

void Musume::learn(const Trials& training, const Random& random) {
  Random draws = random;
  const Indices held =
      validates() ? hold_out(training, "trial", options_.validation_fraction(), draws) : Indices();
  const Indices rest = complement(held, training.size());
  const Indices labels = class_indices(training.labels, distinct(training.labels));
  const Trials fitting = training.subset(rest);
  const Labelled set = labelled(fitting.x, take(labels, rest), random);
  Indices shape = training.signature().shape;
  shape.back() = options_.size();
  shape.insert(shape.begin(), options_.subspaces());
  const Tensor bases =
      optimized(fitting, orthonormalize(random_normal(shape, draws)).to(set.x.options()));

  std::vector<double> accuracies(options_.subspaces());
  for (int64_t s = 0; validates() && s < options_.subspaces(); ++s) {
    Mdm mdm(MdmOptions().center(options_.center()));
    mdm.fit(congruence(set.x, bases[s]), set.labels);
    const Tensor predicted =
        mdm.scores(congruence(take_rows(training.x, held), bases[s])).argmax(1).cpu();
    accuracies[s] =
        (predicted == index_tensor(take(labels, held))).to(at::kDouble).mean().item<double>();
  }
  store("bases", validates() && options_.refit() ? optimized(training, bases) : bases);
  store("validation_accuracies", at::tensor(accuracies, bases.options()));
}

Tensor Musume::basis() const {
  Tensor bases = stored("bases").slice(0, 0, options_.subspaces());
  if (options_.combine()) return bases;
  return bases
      .index_select(
          0, stored("validation_accuracies").slice(0, 0, options_.subspaces()).argmax(0, true))
      .squeeze(0);
}

Trials Musume::transform(Trials trials) const {
  trials.x = options_.combine() ? projections(trials.x, basis()).flatten(1, -3)
                                : congruence(trials.x, basis());
  trials.channels.clear();
  return trials;
}

std::map<std::string, Table> Musume::tables() const {
  if (!validates()) return {};
  Table table{{"subspace", "validation_accuracy"}};
  Table best{{"subspaces", "validation_accuracy"}};
  double highest = 0;
  for (const double accuracy : to_doubles(stored("validation_accuracies"))) {
    highest = std::max(highest, accuracy);
    table.rows.push_back({text(table.rows.size() + 1), number_text(accuracy)});
    best.rows.push_back({text(table.rows.size()), number_text(highest)});
  }
  return {{"subspaces", table}, {"best_subspace", best}};
}

Variants Musume::variants() const {
  Variants counts{"subspaces"};
  for (int64_t count = 1; options_.curve() && count <= options_.subspaces(); ++count)
    counts.values.push_back(count);
  return counts;
}

void Musume::lower(Lowering& program) const {
  if (options_.combine()) program.refuse(" with `combine`");
  program.congruence(basis());
}

StepFactory configure_musume(Fields& fields) {
  fields.exempt(Invariant::kEveryOptionActs, "it only adds a table to the run folder", {"curve"});
  fields.traits().example = "size: 4, neighbors: 5";
  MusumeOptions options;
  fields.option("size", options.size(), "Dimension of each subspace", kPositive);
  fields.option("subspaces", options.subspaces(),
                "Number of subspaces to learn; 1 gives the method MDM-1DR", {1, 1000});
  fields.option("neighbors", options.neighbors(),
                "Number of nearest trials with which each trial is compared; 0 compares all pairs",
                kNonNegative);
  fields.option("validation_fraction", options.validation_fraction(),
                "Share of the training trials on which the best subspace is chosen",
                {0, 1, true, true});
  fields.option("combine", options.combine(), "Keep all subspaces, as bands, instead of the best");
  fields.option("diversity", options.diversity(), "Penalty on the overlap between subspaces",
                kNonNegative);
  fields.choice("center", options.center(), {{"mean", Center::kMean}, {"median", Center::kMedian}},
                "Centre of a class in the minimum-distance classifier that scores each subspace");
  fields.option("max_iterations", options.solver().max_iterations,
                "Largest number of conjugate gradient iterations", kPositive);
  fields.option("tolerance", options.solver().tolerance,
                "Stop when the gradient's norm has fallen to this share of its first value",
                kFraction);
  fields.option("curve", options.curve(),
                "Also test the first one, two and so on of the fitted subspaces, for curve.csv");
  fields.option("balance", options.balance(),
                "Weigh the neighbours of other classes as much in total as those of a trial's own");
  fields.option("refit", options.refit(),
                "After choosing the subspace, let it learn from the held-out trials too");
  fields.unused_unless(options.subspaces() > 1 && !options.combine(),
                       {"validation_fraction", "center", "refit"}, "where no subspace is chosen");
  fields.unused_unless(options.subspaces() > 1, {"diversity"}, "with one subspace");
  return step_factory<Musume>(options);
}

}  // namespace spdnn
