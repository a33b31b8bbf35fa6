#include <spdnn/common/log.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/internal/batch_statistics.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>

namespace spdnn {
namespace {

using internal::kLeastVariance;
using internal::product;

/// Moves the `running` statistics `towards` a batch's `own`, and returns the one to train with.
/// That is `own`, unless a `row` of the running ones belongs to the batch's domain.
template <class Values, class Towards>
Values follow_statistic(const Tensor& running, std::optional<int64_t> row, const Values& own,
                        const Towards& towards) {
  const Tensor overall = running[0];
  internal::assign(overall, internal::value_of(towards(Values(overall), own.detach())));
  if (!row) return own;
  Values moved = towards(Values(running[*row].clone()), own);
  internal::assign(running[*row], internal::value_of(moved.detach()));
  return moved;
}

/// `inputs` are X and perhaps the bias B. The result is X moved from the `mean` to B. If the spread
/// is still to be set, it is X moved to the identity, and B^½.
template <class Matrices>
std::vector<Matrices> recenter(const std::vector<Matrices>& inputs, const Matrices& mean,
                               bool sets_spread) {
  const Matrices& x = inputs[0];
  if (inputs.size() == 1) return {congruence(x, powm(mean, -0.5))};
  // One call finds M^−½ and B^−½, and the bias's root is B B^−½.
  const Matrices roots = powm(internal::stacked(std::vector{mean, inputs[1]}), -0.5);
  const Matrices bias_root = product(symmetrize(inputs[1]), roots[1]);
  if (sets_spread) return {congruence(x, roots[0]), bias_root};
  return {congruence(x, product(roots[0], bias_root))};
}

}  // namespace

SpdBatchNormImpl::SpdBatchNormImpl(SpdBatchNormOptions settings) : options(std::move(settings)) {
  SpdBatchNormImpl::reset();
}

void SpdBatchNormImpl::reset() {
  Indices shape = options.shape();
  const Tensor identity = at::eye(shape.back(), at::kDouble).expand(shape).contiguous();
  shape.insert(shape.begin(), 1 + options.domains());
  running_mean =
      register_buffer("running_mean", identity.expand(shape).clone(at::MemoryFormat::Contiguous));
  shape.end()[-1] = shape.end()[-2] = 1;
  running_variance = register_buffer("running_variance", at::ones(shape, at::kDouble));
  if (options.bias()) bias = register_parameter("bias", identity.clone());
  if (options.variance())
    log_scale = register_parameter("log_scale", at::zeros_like(running_variance[0]));
}

Tensor SpdBatchNormImpl::normalize(const Tensor& x, int64_t row) {
  const std::optional<int64_t> own_row = adapts() ? std::optional(row) : std::nullopt;
  const auto in_evaluation = [&](const Tensor& running, const auto& own) {
    if (!adapts()) return running[0];
    // Counted by a tensor operation, so that an export decides for each batch.
    return at::where(at::ones_like(x.flatten(1).select(1, 0)).sum() >= options.min_trials(), own(),
                     running[row]);
  };
  const auto in_training = [&](const std::vector<Tensor>& inputs) {
    // A second derivative evaluates the formula again, from the statistics as they are now.
    const auto formula = [own_row, iterations = options.iterations(), momentum = options.momentum(),
                          sets_spread = options.variance(),
                          before = internal::scaled(running_mean, 1),
                          live = std::make_shared<Tensor>(running_mean)]<class Matrices>(
                             const std::vector<Matrices>& given) {
      const Tensor running = live->defined() ? std::exchange(*live, Tensor()) : before.clone();
      const auto towards = [&](const Matrices& from, const Matrices& to) {
        return internal::towards(from, to, momentum);
      };
      const Matrices own = internal::karcher_mean(given[0], iterations);
      return recenter(given, follow_statistic(running, own_row, own, towards), sets_spread);
    };
    return internal::evaluate_formula(inputs, formula);
  };
  const auto whole_mean = [&] { return metric_named(kDefaultMetric).mean(x); };
  const std::vector<Tensor> inputs = options.bias() ? std::vector{x, bias} : std::vector{x};
  const std::vector<Tensor> moved =
      is_training() ? in_training(inputs)
                    : recenter(inputs, in_evaluation(running_mean, whole_mean), options.variance());
  if (!options.variance()) return moved[0];

  const Tensor logs = logm(moved[0]);
  const auto own = [&] { return logs.square().sum({-2, -1}, true).mean(0); };
  const auto towards = [&](const Tensor& from, const Tensor& to) {
    return from.lerp(to, options.momentum());
  };
  const Tensor variance = is_training()
                              ? follow_statistic(running_variance, own_row, own(), towards)
                              : in_evaluation(running_variance, own);
  const Tensor spread = expm(logs * (log_scale.exp() * (variance + kLeastVariance).rsqrt()));
  return options.bias() ? congruence(spread, moved[1]) : spread;
}

int64_t SpdBatchNormImpl::stored_row(int64_t domain, const BatchContext& context) const {
  if (context.domains.empty() || domain >= std::min(context.known_domains, options.domains()))
    return 0;
  // A domain that no training batch held still has the mean that it began with.
  const Tensor mean = running_mean[1 + domain];
  return (mean == identity_like(mean)).all().item<bool>() ? 0 : 1 + domain;
}

Tensor SpdBatchNormImpl::forward_in(const Tensor& x, const BatchContext& context) {
  internal::check_batch("batchnorm", x, options.shape(), running_mean);
  const auto checked = [&](const Tensor& trials, int64_t domain) {
    if (is_training()) {
      require(domain < std::max<int64_t>(options.domains(), 1), "batchnorm: there is no domain ",
              domain);
      return normalize(trials, 1 + domain);
    }
    const bool is_unknown = context.domains.empty() && !internal::is_readable(trials);
    if (!adapts() || is_tracing() || is_unknown || trials.size(0) >= options.min_trials())
      return normalize(trials, 0);
    const int64_t row = stored_row(domain, context);
    if (row == 0) {
      warn(text("batchnorm: a domain with fewer than ", options.min_trials(),
                " trials is normalised by the training statistics"));
    }
    return normalize(trials, row);
  };
  Tensor result;
  if (!adapts() || context.domains.empty()) {
    result = checked(x, 0);
  } else {
    require(std::ssize(context.domains) == x.size(0),
            "batchnorm: there must be one domain per trial");
    result = at::zeros_like(x);
    for (const Indices& rows :
         class_members(context.domains, std::ranges::max(context.domains) + 1)) {
      if (!rows.empty())
        result.index_copy_(0, index_tensor(rows, x.device()),
                           checked(take_rows(x, rows), context.domains[rows.front()]));
    }
  }
  return result;
}

void SpdBatchNormImpl::lower(Lowering& program) const {
  program.congruence(invsqrtm(running_mean[0].to(at::kDouble)));
  if (options.variance())
    program.power(log_scale.exp() * (running_variance[0] + kLeastVariance).rsqrt());
  if (options.bias()) program.congruence(sqrtm(bias.to(at::kDouble)));
}

LayerFactory configure_batchnorm(Fields& fields) {
  SpdBatchNormOptions options({});
  bool per_domain = false;
  fields.option("variance", options.variance(),
                "Also rescale the batch's spread around its mean to a learned value");
  fields.option("bias", options.bias(),
                "After centring, move the batch's mean to a learned SPD matrix");
  fields.option("momentum", options.momentum(), "Weight of a batch in the running statistics",
                kFraction);
  fields.option("iterations", options.iterations(),
                "Number of iterations that estimate a batch's Riemannian mean", {0, 100});
  fields.option("per_domain", per_domain,
                "Normalise each subject, session or run separately, as model.domain says; uses "
                "unlabelled test data");
  fields.option("min_trials", options.min_trials(),
                "Fewest trials that a test domain needs for statistics of its own; smaller ones "
                "use those of training",
                {.low = 2});
  fields.unused_unless(per_domain, {"min_trials"}, "without per_domain");
  return taking({Space::kSpd}, [=](const LayerContext& context) {
    return BuiltLayer(SpdBatchNorm(SpdBatchNormOptions(options)
                                       .shape(context.input.shape)
                                       .domains(per_domain ? context.domains : 0)),
                      context.input);
  });
}

}  // namespace spdnn
