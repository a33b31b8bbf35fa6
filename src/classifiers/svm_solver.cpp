#include <spdnn/classifiers/internal/weighted_svm.h>
#include <spdnn/classifiers/svm_solver.h>
#include <spdnn/common/error.h>
#include <spdnn/data/dealing.h>
#include <spdnn/geometry/channel_removal.h>

#include <svm.h>

namespace spdnn {
namespace {

/// Writes αy to `coefficients` and returns the bias.
double solve_pair(const Tensor& kernel, const Indices& positive, const Indices& negative, double c,
                  const Tensor& own_weights, const Tensor& coefficients) {
  if (positive.empty() || negative.empty()) return positive.empty() ? -1 : 1;
  [[maybe_unused]] static const bool silenced =
      (svm_set_print_string_function([](const char*) {}), true);
  Indices trials = positive;
  trials.insert(trials.end(), negative.begin(), negative.end());
  const auto count = static_cast<int>(trials.size());
  if (own_weights.defined()) {
    const Tensor bounds = c * take_rows(own_weights, trials).cpu();
    bounds.slice(0, std::ssize(positive)).neg_();
    const auto [alphas, bias] =
        internal::solve_weighted_svm(submatrices(kernel, index_tensor(trials)), bounds);
    coefficients.index_copy_(0, index_tensor(trials), alphas);
    return bias;
  }

  // A row of a precomputed kernel starts with its own number, from 1, and ends with index −1.
  const auto entries = kernel.accessor<double, 2>();
  std::vector<svm_node> nodes;
  nodes.reserve(trials.size() * (trials.size() + 2));
  std::vector<svm_node*> rows;
  std::vector<double> signs;
  for (int i = 0; i < count; ++i) {
    rows.push_back(&nodes.emplace_back(svm_node{0, i + 1.0}));
    for (int j = 0; j < count; ++j) nodes.push_back({j + 1, entries[trials[i]][trials[j]]});
    nodes.push_back({-1, 0});
    signs.push_back(i < std::ssize(positive) ? 1 : -1);
  }
  const svm_problem problem{count, signs.data(), rows.data()};
  const svm_parameter settings{.svm_type = C_SVC,
                               .kernel_type = PRECOMPUTED,
                               .cache_size = 100,
                               .eps = 1e-4,
                               .C = c,
                               .shrinking = 1};
  svm_model* model = svm_train(&problem, &settings);
  auto weights = coefficients.accessor<double, 1>();
  for (int i = 0; i < model->l; ++i)
    weights[trials[model->sv_indices[i] - 1]] = model->sv_coef[0][i];
  const double bias = -model->rho[0];
  svm_free_and_destroy_model(&model);
  return bias;
}

/// Stratified, with the windows of a trial together.
std::vector<Indices> inner_folds(const Labelled& training, int64_t folds) {
  const Indices sources =
      training.sources.empty() ? index_range(std::ssize(training.labels)) : training.sources;
  Indices strata(std::ranges::max(sources) + 1);
  for (size_t i = 0; i < sources.size(); ++i) strata[sources[i]] = training.labels[i];
  Random random = training.random;
  return class_members(take(random_assignment(strata, folds, random), sources), folds);
}

}  // namespace

void SvmOptions::bind(Fields& fields) {
  fields.option("sigma", sigma,
                "Width of the SVM's Gaussian kernel; by default the median distance between trials",
                kPositive);
  bind_c(fields);
}

void SvmOptions::bind_c(Fields& fields) {
  fields.option("c", c,
                "Values of the SVM's penalty on errors, C, among which cross-validation chooses",
                kPositive);
  fields.check(!c.empty(), "c", "give at least one value");
  fields.option("folds", folds, "Number of folds of the cross-validation that chooses C",
                {2, 1000});
  fields.unused_unless(c.size() > 1, {"folds"}, "with one value of c");
}

double SvmOptions::width(const Tensor& squared_distances) const {
  if (sigma) return *sigma;
  const Tensor apart = squared_distances.masked_select(squared_distances > 0);
  return apart.numel() > 0 ? std::sqrt(apart.median().item<double>()) : 1;
}

Tensor gaussian_kernel(const Tensor& squared_distances, double sigma) {
  return (squared_distances / (-2 * sigma * sigma)).exp();
}

Tensor SvmSolution::squared_norms(const Tensor& kernel) const {
  return (kernel.mm(coefficients) * coefficients).sum(0);
}

Tensor SvmSolution::votes(const Tensor& kernel) const {
  // pairs × classes: +1 for a pair's first class, −1 for its second.
  const auto classes = static_cast<int64_t>(std::sqrt(2 * bias.size(0))) + 1;
  const Tensor members = at::one_hot(at::triu_indices(classes, classes, 1), classes);
  const Tensor sides = (members[0] - members[1]).to(bias.options());
  const Tensor decisions = at::addmm(bias, kernel, coefficients);
  const Tensor confidence = decisions.mm(sides);
  return decisions.sign().mm(sides) / 2 + confidence / (3 * (confidence.abs() + 1));
}

SvmSolution solve_svm(const Tensor& kernel, const Indices& labels, int64_t classes, double c,
                      const Tensor& weights) {
  const std::vector<Indices> members = class_members(labels, classes);
  const int64_t pairs = classes * (classes - 1) / 2;
  SvmSolution solution{at::zeros({std::ssize(labels), pairs}, at::kDouble),
                       at::zeros({pairs}, at::kDouble)};
  for (int64_t first = 0, pair = 0; first < classes; ++first) {
    for (int64_t second = first + 1; second < classes; ++second, ++pair) {
      solution.bias.data_ptr<double>()[pair] =
          solve_pair(kernel, members[first], members[second], c, weights,
                     solution.coefficients.select(1, pair));
    }
  }
  return solution;
}

double choose_c(const Tensor& kernel, const Indices& labels, const SvmOptions& options,
                Random random, Preference preference) {
  const int64_t classes = std::ranges::max(labels) + 1;
  return choose_c(kernel, {{}, labels, class_members(labels, classes), random}, options,
                  preference);
}

double choose_c(const Tensor& kernel, const Labelled& training, const SvmOptions& options,
                Preference preference) {
  std::vector<double> candidates = options.c;
  std::ranges::sort(candidates);
  if (candidates.size() == 1) return candidates.front();
  const Indices& labels = training.labels;
  const Tensor worth = training.weights.defined()
                           ? (training.weights / training.weights.mean()).cpu()
                           : at::ones({kernel.size(0)}, at::kDouble);
  std::vector<double> hits(candidates.size());
  for (const Indices& held : inner_folds(training, options.folds)) {
    const Indices rest = complement(held, std::ssize(labels));
    const Tensor among_rest = submatrices(kernel, index_tensor(rest));
    const Tensor test = take_rows(kernel, held).index_select(1, index_tensor(rest));
    for (size_t i = 0; i < candidates.size() && !held.empty(); ++i) {
      const Tensor votes = solve_svm(among_rest, take(labels, rest), training.classes(),
                                     candidates[i], take_rows(training.weights, rest))
                               .votes(test);
      const Tensor right = votes.argmax(1) == index_tensor(take(labels, held));
      hits[i] += (right * take_rows(worth, held)).sum().item<double>();
    }
  }
  const auto best = std::ranges::max_element(hits);
  if (preference == Preference::kAccuracy) return candidates[best - hits.begin()];
  const auto count = static_cast<double>(labels.size());
  const double correct = *best;
  while (hits.back() < correct - std::sqrt(1 + correct * (count - correct) / count))
    hits.pop_back();
  return candidates[hits.size() - 1];
}

}  // namespace spdnn
