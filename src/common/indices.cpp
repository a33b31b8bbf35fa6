#include <spdnn/common/error.h>
#include <spdnn/common/indices.h>

#include <algorithm>
#include <numeric>

namespace spdnn {

Indices index_range(int64_t count) {
  Indices indices(count);
  std::iota(indices.begin(), indices.end(), int64_t{0});
  return indices;
}

Indices complement(const Indices& sorted, int64_t count) {
  Indices rest;
  std::ranges::set_difference(index_range(count), sorted, std::back_inserter(rest));
  return rest;
}

std::vector<Indices> class_members(const Indices& labels, int64_t classes) {
  std::vector<Indices> members(classes);
  for (int64_t i = 0; i < std::ssize(labels); ++i) {
    require(labels[i] >= 0 && labels[i] < classes, "label ", labels[i], " is not from 0 to ",
            classes - 1);
    members[labels[i]].push_back(i);
  }
  return members;
}

}  // namespace spdnn
