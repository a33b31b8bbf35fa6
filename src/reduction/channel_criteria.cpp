#include <spdnn/common/limits.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/geometry/channel_removal.h>
#include <spdnn/geometry/metrics.h>
#include <spdnn/linalg/eigen_function.h>
#include <spdnn/linalg/runtime.h>
#include <spdnn/reduction/channel_criteria.h>

namespace spdnn {
namespace {

/// pairs × n, between `a[first]` and `b[second]`, summed over bands.
Tensor removal_distances(const Tensor& a, const Tensor& first, const Tensor& b,
                         const Tensor& second) {
  const Tensor whiteners = invsqrtm(a);
  const Tensor result = a.new_empty({first.size(0), a.size(-1)});
  // A chunk's temporaries stay in cache.
  const int64_t chunk = std::max<int64_t>(1, (1 << 13) / a[0].numel()) * 8;
  parallel_jobs((first.size(0) + chunk - 1) / chunk, [&](int64_t job) {
    const auto part = [&](const Tensor& x) { return x.slice(0, job * chunk, (job + 1) * chunk); };
    const Tensor squares = squared_distances_without_each_channel(
        whiteners.index_select(0, part(first)), b.index_select(0, part(second)));
    part(result).copy_(squares.dim() > 2 ? squares.sum(1) : squares);
  });
  return result;
}

/// How many trials the SVM and the kernel-weighted vote of their neighbours classify alike (Eq.
/// 10).
Tensor agreement(const Tensor& svm_votes, const Tensor& similarity, const Labelled& training,
                 int64_t neighbors) {
  const Tensor own = internal::share_a_source(training.sources, similarity.size(0), at::kCPU);
  const auto [weights, nearest] = similarity.masked_fill(own, 0).topk(neighbors, 1);
  const Tensor votes = at::zeros_like(svm_votes).scatter_add_(
      1, index_tensor(training.labels).index({nearest}), weights);
  return (votes.argmax(1) == svm_votes.argmax(1)).sum();
}

Tensor margin_criterion(const Labelled& training, const CriterionOptions& options) {
  const Tensor& x = training.x;
  const int64_t count = x.size(0);
  const int64_t n = x.size(-1);
  checked_bytes(std::array{count, count, n}, 2 * sizeof(double),
                "the distances between all trials");
  const Tensor pairs = at::triu_indices(count, count, 1);
  const Tensor candidates =
      removal_distances(x, pairs[0].to(x.device()), x, pairs[1].to(x.device())).cpu();
  const auto similarity = [&](const Tensor& squares) {
    return gaussian_kernel(squares, options.svm.width(squares));
  };
  const Tensor whole = metric_named(kDefaultMetric).pairwise_squared_distances(x).cpu();
  const double c =
      choose_c(rectify(similarity(whole), 0), training, options.svm, Preference::kHardMargin);

  const bool with_agreement = options.criterion == Criterion::kMarginAndAgreement;
  Tensor margins = at::empty({n}, at::kDouble);
  const Tensor agreements = at::empty({n}, at::kDouble);
  parallel_jobs(n, [&](int64_t channel) {
    const Tensor upper =
        at::zeros_like(whole).index_put_({pairs[0], pairs[1]}, candidates.select(1, channel));
    const Tensor raw = similarity(upper + upper.t());
    const Tensor kernel = rectify(raw, 0);
    const SvmSolution svm = solve_svm(kernel, training.labels, training.classes(), c);
    margins[channel] = (2 / svm.squared_norms(kernel).clamp_min(1e-300)).mean();
    if (with_agreement)
      agreements[channel] = agreement(svm.votes(kernel), raw, training, options.neighbors);
  });
  if (!with_agreement) return margins;
  return margins / margins.max() +
         options.agreement_weight * agreements / agreements.max().clamp_min(1);
}

}  // namespace

Tensor criterion_without_each_channel(const Labelled& training, const Tensor& means,
                                      const CriterionOptions& options) {
  if (!options.uses_means()) return margin_criterion(training, options);
  const Tensor pairs =
      at::triu_indices(training.classes(), training.classes(), 1, means.options().dtype(at::kLong));
  Tensor separation = removal_distances(means, pairs[0], means, pairs[1]).sqrt().sum(0);
  if (options.criterion == Criterion::kDistance) return separation;
  const Tensor labels = index_tensor(training.labels, means.device());
  const Tensor squares =
      removal_distances(means, labels, training.x, at::arange(labels.size(0), labels.options()));
  const Tensor class_sizes = at::bincount(labels).index({labels}).unsqueeze(1);
  return separation / (squares / class_sizes).sum(0).square();
}

}  // namespace spdnn
