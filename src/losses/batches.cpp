#include <spdnn/losses/batches.h>

#include <algorithm>
#include <map>

namespace spdnn {

std::vector<Indices> cut_batches(const Indices& order, int64_t batch_size) {
  std::vector<Indices> batches;
  for (auto first = order.begin(); first != order.end();) {
    const auto last = first + std::min<int64_t>(batch_size, order.end() - first);
    batches.emplace_back(first, last);
    first = last;
  }
  return batches;
}

std::vector<Indices> balanced_batches(const Indices& labels, int64_t batch_size, Random& random) {
  std::map<int64_t, Indices> members;
  for (int64_t i = 0; i < std::ssize(labels); ++i) members[labels[i]].push_back(i);
  std::vector<Indices> pools;
  pools.reserve(members.size());
  for (auto& [label, trials] : members) pools.push_back(std::move(trials));

  batch_size = std::min(batch_size, std::ssize(labels));
  const int64_t total = (std::ssize(labels) + batch_size - 1) / batch_size * batch_size;
  const int64_t turn = batch_size >= 2 * std::ssize(pools) ? 1 : 2;
  std::vector<size_t> drawn(pools.size());
  Indices order;
  for (int64_t slot = 0; slot < total; ++slot) {
    const size_t pool = static_cast<size_t>(slot / turn) % pools.size();
    const size_t position = drawn[pool]++ % pools[pool].size();
    if (position == 0) random.shuffle(pools[pool]);
    order.push_back(pools[pool][position]);
  }
  return cut_batches(order, batch_size);
}

}  // namespace spdnn
