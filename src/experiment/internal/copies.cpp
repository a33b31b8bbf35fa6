#include <spdnn/common/log.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/experiment/internal/copies.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/train/internal/chunks.h>

namespace spdnn::internal {
namespace {

/// trials × at most 64 of their values, the same ones of each. Signals lose their offsets, which
/// independent trials share.
Tensor sketches_of(const TrialStore& store) {
  const Signature signature = store.layout().signature();
  Indices chosen = Random(0).permutation(signature.elements());
  chosen.resize(std::min<size_t>(chosen.size(), 64));
  const Tensor entries = index_tensor(chosen);
  const auto sketch = [&](const Trials& trials) {
    Tensor values = trials.x.flatten(1).index_select(1, entries);
    if (trials.space == Space::kSignals) {
      const int64_t samples = trials.x.size(-1);
      values -=
          trials.x.nansum(-1).flatten(1).index_select(1, entries.floor_divide(samples)) / samples;
    }
    return values.nan_to_num(0.0, 0.0, 0.0).to(at::kDouble).contiguous();
  };
  if (!store.streams()) return sketch(store.index());
  return map_in_chunks(index_range(store.index().size()), store.chunk(),
                       [&](const Indices& rows) { return sketch(store.subset(rows)); });
}

/// Whether four fifths of the values that are not zero agree to `tolerance`.
bool are_copies(std::span<const double> a, std::span<const double> b, double tolerance) {
  int64_t compared = 0;
  int64_t agreeing = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    const double size = std::abs(a[i]) + std::abs(b[i]);
    compared += size > 0 ? 1 : 0;
    agreeing += std::abs(a[i] - b[i]) < tolerance * size ? 1 : 0;
  }
  return compared > 0 && 5 * agreeing >= 4 * compared;
}

/// Matrices with one dominant part, such as mains noise, agree entry by entry without being copies.
/// Whitening by one of them tells: for T independent samples, entries then differ by √(2/T).
Tensor differ_when_whitened(const Tensor& a, const Tensor& b) {
  const Tensor factor =
      std::get<0>(at::linalg_cholesky_ex(a + (1e-6 * a.diagonal(0, -2, -1)).diag_embed()));
  const auto solve = [&](const Tensor& x) {
    return at::linalg_solve_triangular(factor, x, /*upper=*/false);
  };
  return std::get<0>(solve(solve(b - a).mT()).flatten(1).abs().median(1)) > 3e-3;
}

/// Each pair of copies, both ways round and in order.
std::vector<std::pair<int64_t, int64_t>> find_copies(const TrialStore& store) {
  constexpr int64_t kNeighbors = 32;
  constexpr double kRounding = 1e-6;
  const Tensor sketches = sketches_of(store);
  const int64_t width = sketches.size(1);
  // Few values agree by chance more easily.
  const double tolerance = width >= 36 ? 1e-3 : kRounding;
  // Copies have nearly equal sums, so only neighbours in the order of those are compared.
  const auto [sorted_sums, sorted_trials] = sketches.norm(1, 1).sort();
  const std::vector<double> sums = to_doubles(sorted_sums);
  const Indices order = to_indices(sorted_trials);
  const std::span values(sketches.const_data_ptr<double>(), sketches.numel());
  const auto row = [&](int64_t i) { return values.subspan(order[i] * width, width); };
  std::vector<std::pair<int64_t, int64_t>> pairs;
  const auto add = [&](int64_t a, int64_t b) { pairs.insert(pairs.end(), {{a, b}, {b, a}}); };
  Indices doubtful;
  Indices partners;
  for (int64_t i = 0; i < std::ssize(order); ++i) {
    const int64_t end = std::min(std::ssize(order), i + kNeighbors);
    for (int64_t j = i + 1; j < end && sums[j] <= sums[i] * (1 + tolerance); ++j) {
      if (!are_copies(row(i), row(j), tolerance)) continue;
      if (store.layout().space != Space::kSpd || are_copies(row(i), row(j), kRounding)) {
        add(order[i], order[j]);
      } else {
        doubtful.push_back(order[i]);
        partners.push_back(order[j]);
      }
    }
  }
  if (!doubtful.empty()) {
    const Tensor differ =
        map_in_chunks(index_range(std::ssize(doubtful)), std::min<int64_t>(store.chunk(), 256),
                      [&](const Indices& part) {
                        return differ_when_whitened(store.subset(take(doubtful, part)).x,
                                                    store.subset(take(partners, part)).x);
                      });
    for (const int64_t k : to_indices(at::nonzero(~differ))) add(doubtful[k], partners[k]);
  }
  std::ranges::sort(pairs);
  return pairs;
}

}  // namespace

void warn_about_copies(const TrialStore& store, const std::vector<Fold>& folds,
                       const Config& config) {
  const auto holds_out = [](const Fold& fold) {
    return !fold.test.empty() || !fold.validation.empty();
  };
  if (std::ranges::none_of(folds, holds_out)) return;
  const Trials& trials = store.index();
  auto pairs = find_copies(store);
  if (const Indices sources = sources_of(trials); !sources.empty())
    std::erase_if(pairs,
                  [&](const auto& pair) { return sources[pair.first] == sources[pair.second]; });
  if (pairs.empty()) return;

  enum Role : uint8_t { kUnused, kTraining, kValidation, kTest };
  std::map<int64_t, int64_t> leaks;
  for (const Fold& fold : folds) {
    std::vector<Role> roles(trials.size(), kUnused);
    const auto give = [&](const Indices& part, Role role) {
      for (const int64_t trial : part) roles[trial] = role;
    };
    if (config.training.pretraining.epochs > 0) {
      for (const Indices& rows : pretraining_trials(trials, fold, config.training.pretraining))
        give(rows, kTraining);
    }
    give(fold.fitted(), kTraining);
    give(fold.validation, kValidation);
    give(fold.test, kTest);
    for (const auto& [held, other] : pairs) {
      const bool retrieved =
          config.retrieval.enabled && roles[other] == kTest && roles[held] == kTest;
      if (retrieved || (roles[other] != kUnused && roles[held] > roles[other]))
        leaks.emplace(held, other);
    }
  }
  if (leaks.empty()) return;
  warn(text(leaks.size(),
            " held-out trials have a copy across the split, so the scores are too high: ",
            trials.place(leaks.begin()->first), " equals ", trials.place(leaks.begin()->second),
            ". Remove the copies from the data"));
}

}  // namespace spdnn::internal
