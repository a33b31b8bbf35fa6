#include <spdnn/losses/batches.h>
#include <spdnn/train/examples.h>
#include <spdnn/train/internal/chunks.h>

namespace spdnn {

Examples Examples::resident(Random random) const {
  if (!load) return *this;
  const Indices sample = stratified_sample(labels, chunk, random);
  return {.x = load(sample),
          .labels = take(labels, sample),
          .sources = sources.empty() ? sources : take(sources, sample),
          .targets = take_rows(targets, sample)};
}

Indices Examples::shuffled(Random& random) const {
  constexpr int64_t kRunsPerChunk = 64;
  if (!load) return random.permutation(size());
  const std::vector<Indices> runs =
      cut_batches(index_range(size()), std::max<int64_t>(1, chunk / kRunsPerChunk));
  Indices joined;
  for (const int64_t run : random.permutation(std::ssize(runs)))
    joined.insert(joined.end(), runs[run].begin(), runs[run].end());
  Indices order;
  for (Indices& part : cut_batches(joined, chunk)) {
    random.shuffle(part);
    order.insert(order.end(), part.begin(), part.end());
  }
  return order;
}

void Examples::for_each_batch(const std::vector<Indices>& batches,
                              const std::function<void(const Indices&, const Tensor&)>& use) const {
  // A GPU gathers many batches at once, so that their order is uploaded once.
  constexpr int64_t kGatheredValues = int64_t{1} << 24;
  const bool gathers = !load && x.defined() && !x.is_cpu() && x.numel() > 0;
  const int64_t most = gathers ? kGatheredValues * x.size(0) / x.numel() : chunk;
  for (auto batch = batches.begin(); batch != batches.end();) {
    Indices trials = *batch;
    auto end = batch + 1;
    for (; end != batches.end() && std::ssize(trials) + std::ssize(*end) <= most; ++end)
      trials.insert(trials.end(), end->begin(), end->end());
    const Tensor features = rows(trials);
    for (int64_t first = 0; batch != end; first += std::ssize(*batch++))
      use(*batch, features.narrow(0, first, std::ssize(*batch)));
  }
}

Tensor Examples::map(const Indices& trials,
                     const std::function<Tensor(const Tensor&)>& function) const {
  return internal::map_in_chunks(trials, load ? chunk : std::ssize(trials),
                                 [&](const Indices& part) { return function(rows(part)); });
}

Indices stratified_sample(const Indices& labels, int64_t count, Random random) {
  Indices sample;
  for (Indices& members : class_members(labels, std::ranges::max(labels) + 1)) {
    random.shuffle(members);
    const int64_t share = std::max<int64_t>(2, count * std::ssize(members) / std::ssize(labels));
    sample.insert(sample.end(), members.begin(),
                  members.begin() + std::min(share, std::ssize(members)));
  }
  std::ranges::sort(sample);
  return sample;
}

}  // namespace spdnn
