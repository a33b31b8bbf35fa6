#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/signal/em_covariance.h>

namespace spdnn {
namespace {

/// The samples that lack the same channels, with zeros in their place.
struct MissingPattern {
  Tensor missing;  ///< Channel indices.
  Tensor samples;  ///< channels × count
  Tensor scatter;  ///< samples · samplesᵀ
};

std::vector<MissingPattern> group_by_pattern(const Tensor& signal) {
  const Tensor absent = ~signal.isfinite();
  const Tensor flags = absent.t().contiguous();
  const auto* bytes = static_cast<const char*>(flags.const_data_ptr());
  const int64_t n = signal.size(0);
  std::map<std::string_view, Indices> times;
  for (int64_t t = 0; t < signal.size(1); ++t)
    times[std::string_view(bytes + t * n, n)].push_back(t);

  const Tensor zeroed = signal.masked_fill(absent, 0);
  std::vector<MissingPattern> patterns;
  for (const auto& [pattern, members] : times) {
    if (pattern.find('\0') == std::string_view::npos) continue;  // Nothing was observed.
    const Tensor samples = zeroed.index_select(1, index_tensor(members));
    patterns.push_back(
        {at::nonzero(flags[members.front()]).flatten(), samples, samples.mm(samples.t())});
  }
  return patterns;
}

/// Σ⁻¹. A singular Σ, as after an average reference, first gets a ridge at the level of rounding.
Tensor precision_of(const Tensor& sigma) {
  for (const double ridge : {0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2}) {
    const auto [factor, info] =
        at::linalg_cholesky_ex(ridge == 0 ? sigma : shrink(sigma, sigma.new_full({}, ridge)));
    const Tensor pivots = factor.diagonal().square() / sigma.diagonal().max();
    if (info.item<int>() == 0 && pivots.min().item<double>() > 1e-13)
      return at::cholesky_inverse(factor);
  }
  throw InputError("a trial has no variance");
}

/// One EM iteration: the mean over samples of w E[y yᵀ], with the conditional covariance
/// unweighted. With K = Σ⁻¹, the missing part has the covariance Kₘₘ⁻¹ and the mean −Kₘₘ⁻¹ Kₘₒ yₒ,
/// so one factorisation of Σ and a small one per pattern suffice.
Tensor em_update(const Tensor& sigma, const std::vector<MissingPattern>& patterns,
                 std::optional<double> dof) {
  const int64_t n = sigma.size(0);
  const Tensor precision = precision_of(sigma);
  Tensor sum = at::zeros_like(sigma);
  double total = 0;
  for (const auto& [missing, samples, scatter] : patterns) {
    const auto count = static_cast<double>(samples.size(1));
    Tensor complete;  // Maps a sample with zeros to its expectation.
    if (missing.numel() > 0) {
      const Tensor rows = precision.index_select(0, missing);
      const Tensor conditional =
          at::cholesky_inverse(at::linalg_cholesky(rows.index_select(1, missing)));
      complete = identity_like(sigma).index_copy_(0, missing, -conditional.mm(rows));
      sum.index_put_({missing.unsqueeze(1), missing}, conditional * count, /*accumulate=*/true);
    }
    total += count;
    if (!dof) {
      sum += complete.defined() ? complete.mm(scatter).mm(complete.t()) : scatter;
      continue;
    }
    const Tensor filled = complete.defined() ? complete.mm(samples) : samples;
    const Tensor weights = (*dof + static_cast<double>(n - missing.numel())) /
                           (*dof + (precision.mm(filled) * filled).sum(0));
    sum.addmm_(filled * weights, filled.t());
  }
  return symmetrize(sum) / total;
}

Tensor without_observed_mean(const Tensor& signals) {
  return signals - signals.nan_to_num(NAN, NAN, NAN).nanmean(-1, /*keepdim=*/true);
}

}  // namespace

Tensor em_covariance(const Tensor& signal, const Tensor& start, const EmOptions& options) {
  require(signal.dim() == 2 && start.sizes() == at::IntArrayRef{signal.size(0), signal.size(0)},
          "em_covariance: expected a channels x samples signal and a channels x channels start");
  const Tensor samples = signal.to(at::kCPU, at::kDouble);
  const auto patterns =
      group_by_pattern(options.center() ? without_observed_mean(samples) : samples);
  Tensor sigma = start.to(at::kCPU, at::kDouble);
  if (patterns.size() == 1 && patterns[0].missing.numel() == 0 && !options.degrees_of_freedom()) {
    sigma = symmetrize(patterns[0].scatter) / patterns[0].samples.size(1);
  } else if (!patterns.empty()) {
    iterate("the EM covariance", {options.max_iterations(), options.tolerance()}, [&] {
      const Tensor previous =
          std::exchange(sigma, em_update(sigma, patterns, options.degrees_of_freedom()));
      return (sigma - previous).norm() / sigma.norm();
    });
  }
  return sigma.to(signal.options());
}

void EmCovariance::learn(const Trials& training, const Random& /*random*/) {
  // Each entry is the mean over the samples that have both its channels. That may be slightly
  // indefinite, so small eigenvalues are raised to the size of the most negative.
  const Tensor signals = options_.center() ? without_observed_mean(training.x) : training.x;
  const Tensor present = signals.isfinite().to(at::kDouble);
  const Tensor zeroed = signals.nan_to_num(0.0, 0.0, 0.0);
  const Tensor counts = present.matmul(present.mT()).sum(0);
  require(counts.any().item<bool>(), "every training sample is missing");
  const Tensor pairs = zeroed.matmul(zeroed.mT()).sum(0) / counts;
  const Tensor typical = pairs.diagonal(0, -2, -1).nanmean(-1, true).unsqueeze(-1);
  const auto [values, vectors] =
      decompose(at::where(counts > 0, pairs, typical * identity_like(pairs)));
  store("start", compose(vectors, at::maximum(values, -values.amin(-1, true))));
}

Tensor EmCovariance::estimate(const Trials& trials) const {
  const int64_t n = trials.x.size(-2);
  const Tensor signals = trials.x.cpu().reshape({-1, n, trials.x.size(-1)});
  const Tensor starts = stored("start").cpu().reshape({-1, n, n});
  const Tensor result = at::empty({signals.size(0), n, n}, at::kDouble);
  parallel_jobs(signals.size(0), [&](int64_t k) {
    at_place(trials.place(k / starts.size(0)), [&] {
      result[k].copy_(em_covariance(signals[k], starts[k % starts.size(0)], options_));
    });
  });
  return (trials.x.dim() == 4 ? result.unflatten(0, {trials.size(), -1}) : result)
      .to(trials.x.device());
}

StepFactory configure_em_covariance(Fields& fields) {
  EmOptions options;
  fields.option("degrees_of_freedom", options.degrees_of_freedom(),
                "Of a Student-t model; auto is Gaussian", kPositive);
  fields.option("center", options.center(), "Remove each channel's observed mean first");
  fields.option("tolerance", options.tolerance(), "Relative change at which to stop", kPositive);
  fields.option("max_iterations", options.max_iterations(), "Iteration limit", kPositive);
  return step_factory<EmCovariance>(options);
}

}  // namespace spdnn
