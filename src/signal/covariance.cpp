#include <spdnn/common/limits.h>
#include <spdnn/data/internal/channel_scales.h>
#include <spdnn/geometry/iteration.h>
#include <spdnn/linalg/backend.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/internal/ledoit_wolf.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/signal/covariance.h>

namespace spdnn {
namespace {

/// Of a trial that the kernels can centre and multiply within the cache.
constexpr int64_t kMostCachedValues = 1 << 17;

Tensor sum_of_squares(const Tensor& x) {
  return x.square().sum({-2, -1}, /*keepdim=*/true);
}

/// In both rules, `sample` is the covariance of `signals` scaled to a mean eigenvalue of 1.
Tensor ledoit_wolf_amount(const Tensor& signals, const Tensor& sample, const Tensor& count) {
  const Tensor fourth_moment = signals.square().sum(-2, true).square().mean(-1, true);
  return internal::ledoit_wolf_amount(fourth_moment, sum_of_squares(sample),
                                      sum_of_squares(sample - identity_like(sample)), count);
}

/// As scikit-learn has it: without the terms in 2/n of the paper's Eq. 23.
Tensor oas_amount(const Tensor& sample, const Tensor& count) {
  const auto n = static_cast<double>(sample.size(-1));
  const Tensor mean_square = sum_of_squares(sample) / (n * n);
  return (mean_square + 1) / ((count + 1) * (mean_square - 1 / n).clamp_min(0));
}

/// The fixed point of Σ ∝ Σₜ xₜxₜᵀ / (xₜᵀ Σ⁻¹ xₜ), with a mean eigenvalue of 1.
Tensor tyler_shape(const Tensor& signals, Tensor shape) {
  require(signals.size(-1) > signals.size(-2),
          "Tyler's estimator needs more samples than channels");
  const double floor =
      std::pow(epsilon(signals.scalar_type()), 2.0 / 3);  // For directions without signal.
  iterate("Tyler's estimator", {.max_iterations = 1000}, [&] {
    const Tensor norms = powm(shape, -0.5, floor).matmul(signals).square().sum(-2, true);
    const Tensor next =
        symmetrize((signals / norms.masked_fill(norms == 0, 1)).matmul(signals.mT()));
    const Tensor previous = std::exchange(shape, next / mean_eigenvalue(next));
    return rms_eigenvalue(shape - previous);
  });
  return shape;
}

}  // namespace

void CovarianceOptions::bind(Fields& fields) {
  fields.choice(
      "estimator", estimator(),
      {{"sample", Estimator::kSample},
       {"ledoit_wolf", Estimator::kLedoitWolf},
       {"oas", Estimator::kOas},
       {"tyler", Estimator::kTyler},
       {"scm", Estimator::kSample},
       {"lwf", Estimator::kLedoitWolf}},
      "Covariance estimator, where scm and lwf are pyRiemann's names for sample and ledoit_wolf");
  fields.option("center", center(), "Remove each channel's mean first");
}

Tensor covariance(const Tensor& signals, const CovarianceOptions& options) {
  require(signals.dim() >= 2 && signals.size(-1) >= 2, "a covariance needs at least 2 samples");
  if (options.estimator() == Estimator::kSample && internal::suits_signal_kernels(signals) &&
      signals.dim() <= 4 && signals.size(-2) * signals.size(-1) <= kMostCachedValues)
    return internal::sample_covariance(signals, options.center());
  const Tensor centred = options.center() ? signals - signals.mean(-1, true) : signals;
  const Tensor count = samples_in(signals);
  Tensor sample = second_moment(centred);
  if (options.estimator() == Estimator::kSample) return sample;

  const Tensor scale = mean_eigenvalue(sample);
  if (options.estimator() == Estimator::kTyler) return tyler_shape(centred, sample / scale) * scale;
  const Tensor amount = options.estimator() == Estimator::kOas
                            ? oas_amount(sample / scale, count)
                            : ledoit_wolf_amount(centred / scale.sqrt(), sample / scale, count);
  return shrink(sample, amount.nan_to_num(0.0).clamp(0, 1));
}

void require_complete(const Trials& trials) {
  if (is_tracing() || std::isfinite(trials.x.sum().item<double>())) return;
  const Tensor missing = at::nonzero(~trials.x.isfinite());
  require(missing.size(0) > 0, "the samples are too large to add up");
  const Indices at = to_indices(missing[0]);
  const int64_t channel = at.end()[-2];
  throw InputError(trials.place(at.front()), ", channel ",
                   trials.channels.empty() ? text(channel) : trials.channels[channel], ", sample ",
                   at.back(), " is missing (NaN or infinite); for missing data use the step ",
                   "`em_covariance` in place of `covariance`, or add `knn_impute` before it");
}

Signature CovarianceStep::output(const Signature& input) const {
  input.expect(Space::kSignals);
  const int64_t size = input.rows();
  require(size <= kMaxMatrixSize, "would make matrices of size ", size, "; the limit is ",
          kMaxMatrixSize, ". Signals are trials x channels x samples");
  return {*traits().yields, input.with_matrix_size(size).shape};
}

Trials CovarianceStep::transform(Trials trials) const {
  const Signature result = output(trials.signature());
  checked_bytes(std::array{trials.size(), result.elements()}, sizeof(double), "the covariances");
  trials.x = estimate(trials);
  trials.space = result.space;
  return trials;
}

Tensor Covariance::estimate(const Trials& trials) const {
  require_complete(trials);
  if (options_.estimator() == Estimator::kLedoitWolf || options_.estimator() == Estimator::kOas)
    internal::warn_if_shrinkage_swamps(trials);
  return covariance(trials.x, options_);
}

void Covariance::lower(Lowering& program) const {
  using Rule = Lowering::Shrinkage;
  const Estimator estimator = options_.estimator();
  if (estimator == Estimator::kTyler) program.refuse(" with the estimator tyler");
  if (options_.center()) program.center();
  program.covariance(estimator == Estimator::kSample ? Rule::kNone
                     : estimator == Estimator::kOas  ? Rule::kOas
                                                     : Rule::kLedoitWolf);
}

StepFactory configure_covariance(Fields& fields) {
  CovarianceOptions options;
  options.bind(fields);
  return step_factory<Covariance>(options);
}

Trials Shrink::transform(Trials trials) const {
  if (amount_ > 0) internal::warn_if_shrinkage_swamps(trials);
  trials.x = shrink(trials.x, trials.x.new_full({}, amount_));
  return trials;
}

StepFactory configure_shrink(Fields& fields) {
  double amount = 0.1;
  fields.option("amount", amount, "Share of the scaled identity in the blend, from 0 to 1",
                kFraction);
  return step_factory<Shrink>(amount);
}

}  // namespace spdnn
