#include <spdnn/layers/bimap.h>
#include <spdnn/layers/convolution.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/linalg/internal/filtered_covariance.h>

#include <ATen/autocast_mode.h>

namespace spdnn::internal {
namespace {

bool is_spatial(const TemporalConvImpl* layer) {
  return layer != nullptr && layer->options.mixing() == Mixing::kFull &&
         layer->options.kernel() == 1 && layer->options.stride() == 1;
}

/// Per sample, mixing r rows down to m costs 3mr products with the gradients, and a covariance of m
/// rows 1.5m².
bool repays_folding(int64_t r, int64_t m) {
  return 2 * m * r + m * m < r * r;
}

}  // namespace

int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last) {
  const auto layer = [&](int64_t i) { return i < last ? network.layer(i).get() : nullptr; };
  const auto* temporal = exactly<TemporalConvImpl>(layer(first));
  if (temporal == nullptr || temporal->options.mixing() == Mixing::kFull ||
      temporal->options.stride() != 1)
    return first;
  int64_t next = first + 1;
  while (is_spatial(exactly<TemporalConvImpl>(layer(next)))) ++next;
  const auto* pool = exactly<CovariancePoolImpl>(layer(next));
  const TemporalConvOptions& options = temporal->options;
  const Tensor& weight = temporal->conv->weight;
  // The general path reports input that does not fit.
  if (pool == nullptr || !suits_filtered_covariance(x) || x.size(1) != options.channels() ||
      x.size(2) < options.kernel() || x.dtype() != weight.dtype() ||
      at::autocast::is_autocast_enabled(at::kCPU))
    return first;

  Tensor mixing;
  const auto fold = [&](const Tensor& map) { mixing = mixing.defined() ? map.mm(mixing) : map; };
  for (int64_t i = first + 1; i < next; ++i)
    fold(exactly<TemporalConvImpl>(layer(i))->conv->weight.squeeze(-1));
  const int64_t rows = options.channels() * options.filters();
  if (mixing.defined() && mixing.size(1) != rows) return first;
  if (const auto* bimap = exactly<BiMapImpl>(layer(++next));
      bimap != nullptr && bimap->weight.dim() == 2 &&
      bimap->options.size() <= bimap->options.in_size() &&
      bimap->options.in_size() == (mixing.defined() ? mixing.size(0) : rows) &&
      (mixing.defined() || repays_folding(rows, bimap->options.size()))) {
    fold(bimap->weight.t());
    ++next;
  }
  x = filtered_covariance(x, weight.reshape({-1, options.filters(), options.kernel()}), mixing,
                          pool->options.center());
  return next;
}

}  // namespace spdnn::internal
