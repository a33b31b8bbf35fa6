#include <spdnn/common/log.h>
#include <spdnn/geometry/internal/convergence.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/signal/em_covariance.h>
#include <spdnn/signal/internal/em_update.h>

namespace spdnn {
namespace {

Tensor em_input(const Tensor& signals, const EmOptions& options) {
  const Tensor samples = signals.to(at::kCPU, at::kDouble).nan_to_num(NAN, NAN, NAN);
  return options.center() ? samples - samples.nanmean(-1, /*keepdim=*/true) : samples;
}

/// EM from `start`, which also counts as `prior` samples: Σ ← (E[scatter] + prior · start) /
/// (samples + prior). Returns the estimate, and whether it has converged.
std::pair<Tensor, bool> maximize_posterior(const internal::IncompleteSamples& samples,
                                           const Tensor& start, double prior,
                                           const IterationOptions& limits) {
  Tensor sigma = start;
  const bool converged =
      samples.count() == 0 || internal::converges("the EM covariance", limits, [&] {
        const Tensor previous = std::exchange(
            sigma, (samples.expected_scatter(sigma) + prior * start) / (samples.count() + prior));
        return (sigma - previous).norm() / sigma.norm();
      });
  return {sigma, converged};
}

/// A trial with over ten times the median power gets the median power, so that an artefact cannot
/// rule the start, and through the prior every other trial.
Tensor without_loud_trials(const Tensor& signals) {
  constexpr double kLoud = 10;
  const Tensor power = signals.square().nanmean(at::IntArrayRef{1, 2}, /*keepdim=*/true);
  const Tensor usual = power.nanmedian();
  return at::where((power > kLoud * usual) & (usual > 0), signals * (usual / power).sqrt(),
                   signals);
}

/// One covariance for all of trials × channels × samples. It starts from the channels' variances,
/// so two channels that are never seen together stay unrelated, given the others.
Tensor pooled_covariance(const Tensor& signals) {
  const Tensor variances = signals.square().nanmean(at::IntArrayRef{0, 2});
  require(!variances.isnan().all().item<bool>(), "every training sample is missing");
  const Tensor start = at::where(variances.isnan(), variances.nanmedian(), variances).diag();
  // It is only a start, so it need not be exact.
  return maximize_posterior({signals, std::nullopt}, start, 0, {300, 1e-6}).first;
}

}  // namespace

Tensor em_covariance(const Tensor& signal, const Tensor& start, const EmOptions& options) {
  require(signal.dim() == 2 && start.sizes() == at::IntArrayRef{signal.size(0), signal.size(0)},
          "em_covariance: expected a channels x samples signal and a channels x channels start");
  const auto [sigma, converged] =
      maximize_posterior({em_input(signal, options).unsqueeze(0), options.degrees_of_freedom()},
                         start.to(at::kCPU, at::kDouble), options.prior().value_or(0),
                         {options.max_iterations(), options.tolerance()});
  if (!converged) {
    warn(text("the EM covariance did not converge in ", options.max_iterations(),
              " iterations: a trial has too few complete samples; raise `prior` or "
              "`max_iterations`"));
  }
  return sigma.to(signal.options());
}

void EmCovariance::learn(const Trials& training, const Random& /*random*/) {
  const Tensor signals = em_input(training.x, options_);
  std::vector<Tensor> starts;
  for (const Tensor& band : (signals.dim() == 4 ? signals : signals.unsqueeze(1)).unbind(1))
    starts.push_back(pooled_covariance(without_loud_trials(band)));
  if (signals.isnan().all(0).all(-1).any().item<bool>())
    warn("a channel is missing in every training trial, so its covariances are only a guess");
  store("start", (signals.dim() == 4 ? at::stack(starts) : starts.front()).to(training.x.device()));
  constexpr double kUsualPrior = 50;
  const double usual = signals.isnan().any().item<bool>() ? kUsualPrior : 0;
  store("prior", at::scalar_tensor(options_.prior().value_or(usual), at::kDouble));
}

Tensor EmCovariance::estimate(const Trials& trials) const {
  const int64_t n = trials.x.size(-2);
  const Tensor signals = trials.x.cpu().reshape({-1, n, trials.x.size(-1)});
  if (signals.isnan().flatten(1).all(1).any().item<bool>())
    warn("a trial has no sample at all, so it gets the covariance of the training trials");
  const Tensor starts = stored("start").cpu().reshape({-1, n, n});
  // A model of format 1 has no prior.
  const auto options = EmOptions(options_).prior(has("prior") ? stored("prior").item<double>() : 0);
  const Tensor result = at::empty({signals.size(0), n, n}, at::kDouble);
  parallel_jobs(signals.size(0), [&](int64_t k) {
    at_place(trials.place(k / starts.size(0)), [&] {
      result[k].copy_(em_covariance(signals[k], starts[k % starts.size(0)], options));
    });
  });
  return (trials.x.dim() == 4 ? result.unflatten(0, {trials.size(), -1}) : result)
      .to(trials.x.device());
}

StepFactory configure_em_covariance(Fields& fields) {
  EmOptions options;
  fields.option("degrees_of_freedom", options.degrees_of_freedom(),
                "Degrees of freedom of a Student-t model of the samples, which resists outliers; "
                "auto is a Gaussian model",
                kPositive);
  fields.option("center", options.center(), "Remove each channel's observed mean first");
  fields.option("tolerance", options.tolerance(),
                "Relative change of the estimate at which the iteration stops", kPositive);
  fields.option("max_iterations", options.max_iterations(), "Largest number of iterations",
                kPositive);
  fields.option("prior", options.prior(),
                "How many samples the training trials' covariance counts as in each trial; auto is "
                "50, or 0 if no training sample is missing",
                kNonNegative);
  return step_factory<EmCovariance>(options);
}

}  // namespace spdnn
