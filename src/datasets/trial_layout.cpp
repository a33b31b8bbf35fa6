#include <spdnn/common/limits.h>
#include <spdnn/common/log.h>
#include <spdnn/datasets/internal/signal_axes.h>
#include <spdnn/datasets/trial_layout.h>
#include <spdnn/linalg/eigh.h>

namespace spdnn {
namespace {

/// Relative to a matrix's largest entry or eigenvalue. Both admit float32 arithmetic and text files
/// of six digits, and nothing that was meant otherwise.
constexpr double kAsymmetryTolerance = 1e-4;
constexpr double kNegativityTolerance = 1e-4;

bool is_square(const Tensor& x) {
  return x.size(-1) == x.size(-2);
}

Tensor asymmetric_entries(const Tensor& x) {
  return (x - x.mT()).abs() > kAsymmetryTolerance * x.abs().amax({-2, -1}, /*keepdim=*/true);
}

/// Most of them, so that one bad matrix is reported as such and not as another layout.
bool looks_like_matrices(const Tensor& x) {
  if (!is_square(x)) return false;
  const Tensor faulty = asymmetric_entries(x.slice(0, 0, 16)).flatten(1).any(1);
  return faulty.sum().item<int64_t>() * 2 < faulty.size(0);
}

Tensor from_trials_last(const Tensor& x) {
  const Tensor moved = x.movedim(-1, 0);
  const bool bands_last =
      x.dim() == 4 && !looks_like_matrices(moved) && looks_like_matrices(moved.movedim(-1, 1));
  return bands_last ? moved.movedim(-1, 1) : moved;
}

Tensor trials_first(const Tensor& x, int64_t count, TrialAxis axis) {
  const bool first_fits = axis != TrialAxis::kLast && (count < 0 || x.size(0) == count);
  const bool last_fits = axis != TrialAxis::kFirst && (count < 0 || x.size(-1) == count);
  require(first_fits || last_fits, "y has ", count, " labels, but X is ", shape_text(x.sizes()),
          "; there must be one label per trial");
  if (!last_fits) return x;
  Tensor moved = from_trials_last(x);
  if (!first_fits) return moved;
  if (looks_like_matrices(x)) return x;
  if (looks_like_matrices(moved)) return moved;
  require(count < 0 || is_square(x), "X is ", shape_text(x.sizes()), " with ", count,
          " labels, so trials could be first or last; set data.trial_axis");
  return x;
}

/// Whether X has three axes, and its trials are neither matrices nor could be.
bool holds_plain_signals(const Tensor& x, int64_t count, const ReadOptions& options) {
  if (x.dim() != 3 || options.kind) return x.dim() == 3 && options.kind == Space::kSignals;
  const bool may_be_first =
      options.trial_axis != TrialAxis::kLast && (count < 0 || x.size(0) == count);
  const bool may_be_last =
      options.trial_axis != TrialAxis::kFirst && (count < 0 || x.size(2) == count);
  const Tensor moved = x.movedim(-1, 0);
  if (!options.expected.axes.empty()) return !looks_like_matrices(x) && !looks_like_matrices(moved);
  return !(may_be_first && is_square(x)) &&
         !(may_be_last && (may_be_first ? looks_like_matrices(moved) : is_square(moved)));
}

Trials with_matrices_or_bands(const Tensor& x, int64_t count, int64_t named,
                              const ReadOptions& options) {
  Trials trials(trials_first(x, count, options.trial_axis));
  if (x.dim() == 4 && !is_square(trials.x) && looks_like_matrices(trials.x.movedim(-1, 1))) {
    trials.x = trials.x.movedim(-1, 1);
  }
  trials.space = options.kind.value_or(is_square(trials.x) ? Space::kSpd : Space::kSignals);
  if (named > 0 && named != trials.x.size(-2) && named == trials.x.size(-1))
    trials.x = trials.x.mT();
  require(trials.x.size(-2) <= trials.x.size(-1) || named > 0 || options.kind.has_value(),
          "X holds ", shape_text(trials.x.sizes().slice(1)),
          " trials: ", internal::kMoreChannelsThanSamples);
  return trials;
}

/// Throws at the first entry of `faulty` (trials × [bands ×] n × n).
void reject_entries(const Tensor& faulty, const Tensor& x, const Indices& rows, const char* fault,
                    const char* remedy) {
  if (!faulty.any().item<bool>()) return;
  const Indices at = to_indices(at::nonzero(faulty)[0]);
  Tensor value = x;
  for (const int64_t index : at) value = value[index];
  const auto number = value.item<double>();
  throw InputError("X: trial ", rows[at[0]], at.size() == 4 ? text(", band ", at[1]) : "", " ",
                   fault, " at row ", at.end()[-2], ", column ", at.back(), " (",
                   std::isnan(number) ? "NaN" : text(number), "; counting from 0); ", remedy);
}

Tensor validated_matrices(const Tensor& x, const Indices& rows) {
  require(is_square(x), "X holds ", shape_text(x.sizes().slice(1)),
          " trials, which are not square");
  require(x.size(-1) <= kMaxMatrixSize, "X holds matrices of size ", x.size(-1), "; the limit is ",
          kMaxMatrixSize);
  if (!std::isfinite(x.sum().item<double>())) {
    reject_entries(~x.isfinite(), x, rows, "is not finite", "remove or repair that trial");
  }
  const bool exact = at::equal(x, x.mT());
  if (!exact) {
    reject_entries(asymmetric_entries(x), x, rows, "is not symmetric",
                   "give covariances, or set data.kind: signals");
  }
  Tensor symmetric = exact ? x : symmetrize(x);
  if (provably_above(symmetric, 0)) return symmetric;

  const Tensor values = eigenvalues(symmetric);
  const Tensor smallest = values.select(-1, 0);
  const Tensor faulty =
      (smallest <= -kNegativityTolerance * values.select(-1, -1)).reshape({x.size(0), -1});
  const Indices trials = to_indices(at::nonzero(faulty.any(1)));
  if (trials.empty()) return symmetric;
  const auto lowest = smallest[trials.front()].min().item<double>();
  throw InputError("X: trial ", rows[trials.front()],
                   lowest == 0 ? " is all zero"
                               : text(" is not positive definite: it has the eigenvalue ", lowest),
                   " (counting from 0); remove or repair that trial");
}

}  // namespace

Trials arrange_trials(const Tensor& x, int64_t count, const Names& channels,
                      const ReadOptions& options, const Indices& rows) {
  require(x.dim() == 3 || x.dim() == 4, "X is ", shape_text(x.sizes()),
          "; expected trials x n x n, ", "trials x bands x n x n or trials x channels x samples");
  require(x.numel() > 0, "X is ", shape_text(x.sizes()), ": there are no trials");
  const int64_t named = std::ssize(channels);
  Trials trials;
  if (!options.axes.empty() || holds_plain_signals(x, count, options)) {
    const Names axes =
        options.axes.empty() ? internal::signal_axes(x, count, named, options) : options.axes;
    trials = Trials(internal::in_standard_order(x, axes), options.kind.value_or(Space::kSignals));
    trials.origin.layout = {axes, trials.x.size(-1), trials.x.size(-2)};
    require(count < 0 || count == trials.size(), "y has ", count,
            " labels, but by data.axes X has ", trials.size(), " trials");
  } else {
    trials = with_matrices_or_bands(x, count, named, options);
  }
  require(named == 0 || named == trials.x.size(-2), "channels has ", named, " names, but X has ",
          trials.x.size(-2), " channels");
  trials.channels = channels;
  trials.x = trials.x.contiguous();
  if (trials.space == Space::kSpd)
    trials.x = validated_matrices(trials.x, rows.empty() ? index_range(trials.size()) : rows);
  return trials;
}

}  // namespace spdnn
