#include <spdnn/common/log.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/internal/batch_congruence.h>
#include <spdnn/layers/internal/batch_statistics.h>
#include <spdnn/layers/internal/domains_of_batch.h>
#include <spdnn/layers/internal/stacked_context.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/launches.h>

namespace spdnn {
namespace {

using internal::kLeastVariance;
using internal::product;

/// The trials of one domain, or of a layer without domains.
struct OneDomain : internal::WholeBatch {
  /// Moves the `running` statistics `towards` the batch's `own`, and returns the one to train with.
  /// That is `own`, unless a `row` of the running ones belongs to the batch's domain.
  template <class Values, class Towards>
  Values follow(const Tensor& running, const Values& own, const Towards& towards) const {
    const Tensor overall = running[0];
    internal::assign(overall, internal::value_of(towards(Values(overall), own.detach())));
    if (!row) return own;
    Values moved = towards(Values(running[*row].clone()), own);
    internal::assign(running[*row], internal::value_of(moved.detach()));
    return moved;
  }

  std::optional<int64_t> row;
};

constexpr auto kInverseRoot = [](const auto& x) { return powm(x, -0.5); };

/// `inputs` are X and perhaps the bias B. The result is the weight of the congruence that moves X
/// from the `mean` to B. If the spread is still to be set, it is that to the identity, and B^½.
template <class Matrices, class Sets, class InverseRoot>
std::vector<Matrices> recentering(const std::vector<Matrices>& inputs, const Matrices& mean,
                                  const Sets& sets, bool sets_spread,
                                  const InverseRoot& inverse_root) {
  if (inputs.size() == 1) return {sets.per_trial(inverse_root(mean))};
  // One call finds M^−½ and B^−½, and the bias's root is B B^−½.
  const Matrices bias = sets.per_set(inputs[1]);
  const auto [of_mean, of_bias] =
      internal::both_parts(inverse_root(internal::stacked(std::vector{mean, bias})));
  const Matrices bias_root = product(symmetrize(bias), of_bias);
  if (sets_spread) return {sets.per_trial(of_mean), sets.per_trial(bias_root)};
  return {sets.per_trial(product(of_mean, bias_root))};
}

/// What `recentering` gave, with X moved in place of the weight.
template <class Matrices>
std::vector<Matrices> recentered(const Matrices& x, std::vector<Matrices> weights) {
  weights[0] = congruence(x, weights[0]);
  return weights;
}

/// `recentering` in training, which also moves the `running` means. X may still lack a `bimap`.
template <class Matrices, class Sets>
std::vector<Matrices> recentering_of_batch(const SpdBatchNormOptions& options,
                                           const Tensor& running,
                                           const std::vector<Matrices>& inputs, const Sets& sets,
                                           const Matrices* bimap = nullptr) {
  const Matrices own = internal::karcher_mean(inputs[0], options.iterations(), sets, bimap);
  if (options.domains() > 0) {
    const Matrices mean = sets.follow(running, own, [&](const Matrices& from, const Matrices& to) {
      return internal::towards(from, to, options.momentum());
    });
    return recentering(inputs, mean, sets, options.variance(), kInverseRoot);
  }
  // The result does not depend on the running mean, so its move joins the roots' decomposition.
  const internal::Frame frame{Matrices(running[0])};
  return recentering(inputs, own, sets, options.variance(), [&](const Matrices& x) {
    const auto [root, step] =
        internal::both_powers(x, -0.5, frame.inside(own.detach()), options.momentum());
    internal::assign(running[0], internal::value_of(frame.outside(step)));
    return root;
  });
}

std::vector<Tensor> with_bias(const SpdBatchNormImpl& layer, const Tensor& x) {
  return layer.options.bias() ? std::vector{x, layer.bias} : std::vector{x};
}

/// Ends what `recentered` has `moved`. `variance_of` gives each trial's variance, from a function
/// that finds their squared distances to the mean.
template <class Variance>
Tensor with_spread(const SpdBatchNormImpl& layer, const std::vector<Tensor>& moved,
                   const Variance& variance_of) {
  if (!layer.options.variance()) return moved[0];
  const Tensor logs = logm(moved[0]);
  const Tensor variance = variance_of([&] { return logs.square().sum({-2, -1}, true); });
  const Tensor spread = expm(logs * (layer.log_scale.exp() * (variance + kLeastVariance).rsqrt()));
  return layer.options.bias() ? congruence(spread, moved[1]) : spread;
}

/// The same in training, which also moves the running variances.
template <class Sets>
Tensor with_spread_of_batch(const SpdBatchNormImpl& layer, const std::vector<Tensor>& moved,
                            const Sets& sets) {
  const auto towards = [&](const Tensor& from, const Tensor& to) {
    return from.lerp(to, layer.options.momentum());
  };
  return with_spread(layer, moved, [&](const auto& squares) {
    return sets.per_trial(sets.follow(layer.running_variance, sets.mean(squares()), towards));
  });
}

}  // namespace

bool internal::is_congruence(const SpdBatchNormImpl& layer) {
  return layer.is_training() && !layer.adapts() && !layer.options.variance();
}

Tensor internal::congruence_of(const SpdBatchNormImpl& layer, const Tensor& x,
                               const Tensor& bimap) {
  std::vector<Tensor> inputs = with_bias(layer, x);
  if (bimap.defined()) inputs.push_back(bimap);
  return on_tape(inputs, [&](std::vector<Taped> given) {
    if (!bimap.defined())
      return recentering_of_batch(layer.options, layer.running_mean, given, OneDomain());
    const Taped w = given.back();
    given.pop_back();
    return std::vector{product(
        w, recentering_of_batch(layer.options, layer.running_mean, given, OneDomain(), &w)[0])};
  })[0];
}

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
  const std::vector<Tensor> inputs = with_bias(*this, x);
  if (is_training()) {
    const OneDomain batch{.row = adapts() ? std::optional(row) : std::nullopt};
    // The tape's second derivative evaluates the formula again, from the statistics as they are
    // now.
    const auto formula = [batch, settings = options,
                          before = internal::suits_tape(inputs) ? internal::scaled(running_mean, 1)
                                                                : Tensor(),
                          live = std::make_shared<Tensor>(running_mean)](const auto& given) {
      const Tensor running = live->defined() ? std::exchange(*live, Tensor()) : before.clone();
      return recentered(given[0], recentering_of_batch(settings, running, given, batch));
    };
    return with_spread_of_batch(*this, internal::evaluate_formula(inputs, formula), batch);
  }
  const auto statistic = [&](const Tensor& running, const auto& own) {
    if (!adapts()) return running[0];
    // Counted by a tensor operation, so that an export decides for each batch.
    return at::where(at::ones_like(x.flatten(1).select(1, 0)).sum() >= options.min_trials(), own(),
                     running[row]);
  };
  const Tensor mean = statistic(running_mean, [&] { return metric_named(kDefaultMetric).mean(x); });
  return with_spread(*this,
                     recentered(x, recentering(inputs, mean, internal::WholeBatch(),
                                               options.variance(), kInverseRoot)),
                     [&](const auto& squares) {
                       return statistic(running_variance, [&] { return squares().mean(0); });
                     });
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
    if (is_training()) return normalize(trials, 1 + domain);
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
  if (!adapts() || context.domains.empty()) return checked(x, 0);
  for (const BatchContext& own : internal::each_context(context)) {
    require(std::ssize(own.domains) == x.size(0), "batchnorm: there must be one domain per trial");
    const auto [least, most] = std::ranges::minmax(own.domains);
    require(least >= 0 && (most < options.domains() || !is_training()),
            "batchnorm: there is no domain ", least < 0 ? least : most);
  }
  if (is_training() && internal::spares_launches(x)) {
    const internal::DomainsOfBatch domains(context, x);
    return with_spread_of_batch(
        *this,
        recentered(x, recentering_of_batch(options, running_mean, with_bias(*this, x), domains)),
        domains);
  }
  Tensor result = at::zeros_like(x);
  for (const Indices& rows :
       class_members(context.domains, std::ranges::max(context.domains) + 1)) {
    if (!rows.empty())
      result.index_copy_(0, index_tensor(rows, x.device()),
                         checked(take_rows(x, rows), context.domains[rows.front()]));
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
