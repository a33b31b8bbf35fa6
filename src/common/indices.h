#pragma once

#include <cstdint>
#include <vector>

namespace spdnn {

using Indices = std::vector<int64_t>;

/// 0, 1, ..., count − 1.
Indices index_range(int64_t count);
/// The indices below `count` that are not in `sorted`.
Indices complement(const Indices& sorted, int64_t count);
/// The positions of each class in `labels`.
std::vector<Indices> class_members(const Indices& labels, int64_t classes);

template <class Item>
std::vector<Item> take(const std::vector<Item>& items, const Indices& indices) {
  std::vector<Item> taken;
  taken.reserve(indices.size());
  for (const int64_t index : indices) taken.push_back(items[index]);
  return taken;
}

}  // namespace spdnn
