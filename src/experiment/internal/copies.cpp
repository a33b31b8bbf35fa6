#include <spdnn/common/log.h>
#include <spdnn/data/internal/sources.h>
#include <spdnn/experiment/internal/copies.h>
#include <spdnn/experiment/internal/fold_fit.h>
#include <spdnn/losses/batches.h>

namespace spdnn::internal {
namespace {

/// trials × at most 64 of their values, the same ones of each.
Tensor sketches_of(const TrialStore& store) {
  const Signature signature = store.layout().signature();
  Indices entries = Random(0).permutation(signature.elements());
  entries.resize(std::min<size_t>(entries.size(), 64));
  const auto sketch = [&](const Trials& trials) {
    return trials.x.flatten(1).index_select(1, index_tensor(entries)).nan_to_num(0.0, 0.0, 0.0);
  };
  if (!store.streams()) return sketch(store.index()).to(at::kDouble).contiguous();
  const Tensor sketches = at::empty({store.index().size(), std::ssize(entries)}, at::kDouble);
  for (const Indices& rows : cut_batches(index_range(store.index().size()), store.chunk()))
    sketches.narrow(0, rows.front(), std::ssize(rows)).copy_(sketch(store.subset(rows)));
  return sketches;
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

/// Copies have nearly equal sums, so only neighbours in the order of those are compared.
std::vector<std::pair<int64_t, int64_t>> find_copies(const Tensor& sketches) {
  constexpr int64_t kNeighbors = 32;
  const int64_t width = sketches.size(1);
  // Few values agree by chance more easily.
  const double tolerance = width >= 36 ? 1e-3 : 1e-6;
  const auto [sorted_sums, sorted_trials] = sketches.norm(1, 1).sort();
  const std::vector<double> sums = to_doubles(sorted_sums);
  const Indices order = to_indices(sorted_trials);
  const std::span values(sketches.const_data_ptr<double>(), sketches.numel());
  const auto row = [&](int64_t i) { return values.subspan(order[i] * width, width); };
  std::vector<std::pair<int64_t, int64_t>> pairs;
  for (int64_t i = 0; i < std::ssize(order); ++i) {
    const int64_t end = std::min(std::ssize(order), i + kNeighbors);
    for (int64_t j = i + 1; j < end && sums[j] <= sums[i] * (1 + tolerance); ++j) {
      if (!are_copies(row(i), row(j), tolerance)) continue;
      pairs.emplace_back(order[i], order[j]);
      pairs.emplace_back(order[j], order[i]);
    }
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
  auto pairs = find_copies(sketches_of(store));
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
    give(fold.training, kTraining);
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
