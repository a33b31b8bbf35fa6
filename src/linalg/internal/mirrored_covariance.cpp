#include <spdnn/linalg/internal/lane_groups.h>
#include <spdnn/linalg/internal/mirrored_covariance.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {
namespace {

/// Calls `use(place among the halves, place among the filters, factor)`.
template <class T, class Use>
void for_each_first_tap(const kernels::MirroredFilters<T>& n, const Use& use) {
  for (int64_t k = 0; k < n.half(); ++k) {
    for (int64_t f = 0; f < 2 * n.bands; ++f)
      use(2 * k * n.bands + f, f * n.taps + k, 2 * k + 1 == n.taps ? T{0.5} : T{1});
  }
}

template <class T>
Computed mirrored_pass(const Tensor& x, const Indices& trials, const Tensor& filters,
                       kernels::MirroredFilters<T> n) {
  const Tensor halves = empty_on_cpu({2 * n.bands * n.half()}, x);
  for_each_first_tap(n,
                     [out = halves.data_ptr<T>(), in = filters.const_data_ptr<T>()](
                         int64_t own, int64_t given, T factor) { out[own] = in[given] * factor; });
  n.halves = halves.const_data_ptr<T>();
  LaneGroups<T> groups;
  for (const int64_t trial : trials)
    groups.trials.push_back(x.const_data_ptr<T>() + trial * n.channels * n.samples);
  const int64_t size = groups.lanes * n.bands * n.channels * n.channels;
  const int64_t cost = n.kept() * (n.half() + n.channels);
  const Tensor kept = empty_on_cpu({groups.count(), groups.lanes * n.kept()}, x);
  const Tensor result = empty_on_cpu({std::ssize(trials), n.bands, n.channels, n.channels}, x);
  groups.for_each(cost, [&](int64_t i, kernels::Group<T> group) {
    groups.table->mirrored_covariance(n, group, kept.data_ptr<T>() + i * kept.size(1),
                                      result.data_ptr<T>() + i * size);
  });
  return {result, [=](const Tensor& grad) {
            const Tensor parts = empty_on_cpu({groups.count(), halves.numel()}, x);
            groups.for_each(cost, [&](int64_t i, kernels::Group<T> group) {
              groups.table->mirrored_gradient(n, group, kept.const_data_ptr<T>() + i * kept.size(1),
                                              grad.const_data_ptr<T>() + i * size,
                                              parts.data_ptr<T>() + i * halves.numel());
            });
            const Tensor sum = scaled_sum(parts, 1);
            const Tensor of_filters = at::zeros_like(filters);
            for_each_first_tap(
                n, [out = of_filters.data_ptr<T>(), in = sum.const_data_ptr<T>()](
                       int64_t own, int64_t given, T factor) { out[given] = in[own] * factor; });
            return Tensors{Tensor(), of_filters};
          }};
}

}  // namespace

bool suits_mirrored_covariance(const Tensor& signals, int64_t trials) {
  return suits_signal_kernels(signals) && signals.dim() == 3 && !signals.requires_grad() &&
         use_kernels(signals, 3 * trials >= in_whole_groups(trials, signals));
}

Computed mirrored_covariance(const Tensor& signals, const Indices& trials, const Tensor& filters,
                             int64_t stride, bool center) {
  const Tensor x = signals.contiguous();
  return with_table(x, [&]<class T>(const kernels::Table<T>&, T) {
    return mirrored_pass<T>(
        x, trials, filters,
        {x.size(1), x.size(2), filters.size(0) / 2, filters.size(1), stride, center});
  });
}

}  // namespace spdnn::internal
