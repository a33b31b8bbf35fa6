// Windows of one trial must not vouch for each other inside a fit.
#include <spdnn/classifiers/svm_solver.h>
#include <spdnn/reduction/musume.h>

#include "support/support.h"

namespace spdnn::test {
namespace {

/// Four almost equal windows of each of 30 trials of noise.
Labelled noise_in_windows() {
  const Indices sources = to_indices(at::arange(120).floor_divide(4));
  const Tensor x = take_rows(random_spd({30, 4}), sources) + 1e-3 * random_spd({120, 4}, 1);
  return labelled(x, to_indices(index_tensor(sources) % 2), Random(0), {}, sources);
}

TEST(Windows, AreNotNeighboursOfEachOther) {
  const Labelled set = noise_in_windows();
  EXPECT_EQ(neighbor_graph(set.x, set.labels, 3).signs.mean().item<double>(), 1);
  const NeighborGraph graph = neighbor_graph(set.x, set.labels, 3, set.sources);
  EXPECT_FALSE((graph.first.floor_divide(4) == graph.second.floor_divide(4)).any().item<bool>());
  EXPECT_LT(graph.signs.mean().item<double>(), 0.4);
}

TEST(Windows, DoNotRewardAnSvmForLearningThemByHeart) {
  Labelled set = noise_in_windows();
  for (int64_t i = 0; i < 120; ++i) set.labels[i] = set.sources[i] % 3 == 0 ? 1 : 0;
  // Each trial resembles only itself, so no C does better on new trials than the smallest.
  const Tensor sources = index_tensor(set.sources);
  const Tensor kernel = (sources.unsqueeze(0) == sources.unsqueeze(1)).to(at::kDouble);
  const SvmOptions options{.c = {0.001, 100}};
  EXPECT_EQ(choose_c(kernel, set.labels, options, Random(0)), 100);
  EXPECT_EQ(choose_c(kernel, set, options), 0.001);
}

}  // namespace
}  // namespace spdnn::test
