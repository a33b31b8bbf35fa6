#include <spdnn/classifiers/internal/linear_models.h>
#include <spdnn/classifiers/linear.h>
#include <spdnn/common/internal/space_error.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {
namespace {

/// classes × features: Σ⁺ `offsets`, where Σ = (1 − s) RᵀR + s tr(RᵀR)/p · I for the rows R.
Tensor solve_shrunk(const Tensor& rows, const Tensor& offsets, double shrinkage) {
  const auto [left, singular, right] = at::linalg_svd(rows, /*full_matrices=*/false);
  const Tensor ridge = shrinkage * singular.square().sum() / rows.size(1);
  const Tensor values = (1 - shrinkage) * singular.square() + ridge;
  const Tensor inside = offsets.mm(right.t());
  const Tensor solved =
      (inside * at::where(values > values.max() * 1e-14, values.reciprocal(), 0)).mm(right);
  return shrinkage > 0 ? solved + (offsets - inside.mm(right)) / ridge : solved;
}

}  // namespace

void VectorClassifier::check(const Signature& input, int64_t /*trials*/) const {
  if (input.space == Space::kVector) return;
  throw internal::SpaceError(
      "needs vectors but gets ", input.describe(),
      "; end the steps with `tangent_space` or `csp`, or the layers with `vectorize`");
}

Tensor LinearClassifier::scores(const Tensor& x) const {
  const Tensor values = at::addmm(stored("bias"), x, stored("weight")).to(at::kDouble);
  return regresses() ? values : values.softmax(1);
}

void LinearClassifier::store_model(const Tensor& weight, const Tensor& bias,
                                   const Labelled& training) {
  store("weight", weight.to(training.x.options()).contiguous());
  store("bias", bias.to(training.x.options()));
}

void Lda::learn(const Labelled& training) {
  const Tensor x = training.x.to(at::kDouble);
  const Tensor weights = trial_weights(training, /*balanced=*/false);
  const Tensor labels = index_tensor(training.labels, x.device());
  const Tensor shares = at::one_hot(labels).t() * (weights / weights.sum());
  const Tensor priors = shares.sum(1);
  const Tensor means = shares.mm(x) / priors.unsqueeze(1);
  const Tensor center = priors.matmul(means);
  require((x != x[0]).any().item<bool>(), "all trials have the same features");
  const Tensor directions =
      options_.shrinkage()
          ? solve_shrunk((x - means.index({labels})) * shares.sum(0).sqrt().unsqueeze(1),
                         means - center, *options_.shrinkage())
          : fisher_directions(x, training.members, training.weights);
  const Tensor bias = -(directions * (means + center)).sum(1) / 2;
  store_model(directions.t(), options_.balanced() ? bias : bias + priors.log(), training);
}

void ElasticNet::learn(const Labelled& training) {
  const Tensor x = training.x.to(at::kDouble);
  const Tensor weights = trial_weights(training, options_.balanced());
  const auto [weight, bias] =
      options_.l1_ratio() == 0
          ? logistic_regression(x, training.labels, weights, options_.c())
          : sparse_logistic_regression(x, training.labels, weights * options_.c(),
                                       options_.l1_ratio());
  store_model(weight, bias, training);
}

void Ridge::learn(const Labelled& training) {
  const Tensor x = training.x.to(at::kDouble);
  const Tensor weights = trial_weights(training, /*balanced=*/false);
  const Tensor shares = weights / weights.sum();
  const Tensor roots = weights.sqrt();
  const Tensor center = shares.matmul(x);
  const Tensor level = shares.dot(training.targets);
  const Tensor y = (training.targets - level) * roots;
  const auto [left, singular, right] =
      at::linalg_svd((x - center) * roots.unsqueeze(1), /*full_matrices=*/false);
  const Tensor along = y.matmul(left);

  // A left-out trial's error is (I − H)⁻¹ times its residual, over the block of its own windows.
  std::vector<double> errors;
  for (const double alpha : alphas_.size() > 1 ? alphas_ : std::vector<double>()) {
    const Tensor kept = singular.square() / (singular.square() + alpha);
    const Tensor residuals = y - left.mv(kept * along);
    if (training.sources.empty()) {
      errors.push_back(
          (residuals / (1 - shares - left.square().mv(kept))).square().sum().item<double>());
      continue;
    }
    const Tensor hat = (left * kept).mm(left.t()) + shares.sqrt().outer(shares.sqrt());
    const Tensor blocks = hat * internal::share_a_source(training.sources, x.size(0), x.device());
    errors.push_back(
        at::linalg_solve(identity_like(hat) - blocks, residuals).square().sum().item<double>());
  }
  const double alpha = alphas_.at(std::ranges::min_element(errors) - errors.begin());
  const Tensor weight = (along * singular / (singular.square() + alpha)).matmul(right);
  store("alpha", training.x.new_full({}, alpha));
  store_model(weight.unsqueeze(1), (level - center.dot(weight)).view({1}), training);
}

void LinearClassifier::lower(Lowering& program) const {
  program.linear(stored("weight"), stored("bias"));
  if (!regresses()) program.softmax();
}

ClassifierFactory configure_lda(Fields& fields) {
  LdaOptions options;
  fields.option("shrinkage", options.shrinkage(),
                "Share of a scaled identity that is blended into the features' covariance; auto is "
                "Ledoit and Wolf's rule",
                kFraction);
  fields.option("balanced", options.balanced(), "Take the classes to be equally likely");
  return classifier_factory<Lda>(options);
}

ClassifierFactory configure_elastic_net(Fields& fields) {
  ElasticNetOptions options;
  fields.option("c", options.c(),
                "Inverse strength of the penalty, so that smaller values regularise more",
                kPositive);
  fields.option("l1_ratio", options.l1_ratio(),
                "Share of the L1 penalty, which sets weights to zero; the rest is L2", kFraction);
  fields.option("balanced", options.balanced(),
                "Give every class the same total weight, however many trials it has");
  return classifier_factory<ElasticNet>(options);
}

ClassifierFactory configure_ridge(Fields& fields) {
  std::vector<double> alphas{1};
  fields.option("alpha", alphas,
                "Strength of the L2 penalty; among several, the leave-one-out error chooses",
                kPositive);
  fields.check(!alphas.empty(), "alpha", "give at least one value");
  return classifier_factory<Ridge>(alphas);
}

}  // namespace spdnn
