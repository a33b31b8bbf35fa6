#pragma once

#include <spdnn/linalg/internal/dispatch.h>

namespace spdnn::internal {

/// Trials in groups that fill the lanes. The groups are fixed, so that the bits of a sum over them
/// do not depend on the threads.
template <class T>
struct LaneGroups {
  std::vector<const T*> trials;
  const kernels::Table<T>* table = &kernels::table<T>();
  int64_t lanes = table->lanes;

  int64_t count() const { return (std::ssize(trials) + lanes - 1) / lanes; }

  /// Calls `body(index, group)`. `cost` is a trial's.
  template <class Body>
  void for_each(int64_t cost, const Body& body) const {
    parallel_spans(count(), 1, cost * lanes, [&](kernels::Span span) {
      for (int64_t i = span.first; i < span.last; ++i)
        body(i, kernels::Group<T>{&trials[i * lanes],
                                  std::min(lanes, std::ssize(trials) - i * lanes)});
    });
  }
};

/// How many trials of the dtype of `x` are paid for when `count` are put into lanes.
inline int64_t in_whole_groups(int64_t count, const Tensor& x) {
  const int64_t lanes = with_table(x, [](const auto& table, auto) { return table.lanes; });
  return (count + lanes - 1) / lanes * lanes;
}

}  // namespace spdnn::internal
