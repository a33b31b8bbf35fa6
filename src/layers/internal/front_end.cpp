#include <spdnn/layers/bimap.h>
#include <spdnn/layers/convolution.h>
#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/linalg/internal/filtered_covariance.h>
#include <spdnn/linalg/internal/signal_products.h>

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

/// The general path reports input that does not fit.
bool fits(const TemporalConvImpl& layer, const Tensor& x) {
  return x.dim() == 3 && x.size(1) == layer.options.channels() &&
         x.size(2) >= layer.options.kernel() && x.dtype() == layer.conv->weight.dtype();
}

/// Filters of single channels, then maps between channels, around a covariance.
struct FrontEnd {
  Tensor filters;  ///< (1 or channels) × F × taps
  Tensor mixing;   ///< The product of the maps; undefined if there are none.
  bool center;
  int64_t end;
};

std::optional<FrontEnd> find_front_end(const NetworkImpl& network, const Tensor& x, int64_t first,
                                       int64_t last) {
  const auto layer = [&](int64_t i) { return i < last ? network.layer(i).get() : nullptr; };
  const auto* temporal = exactly<TemporalConvImpl>(layer(first));
  if (temporal == nullptr || temporal->options.mixing() == Mixing::kFull ||
      temporal->options.stride() != 1 || !fits(*temporal, x) || x.requires_grad())
    return std::nullopt;
  int64_t next = first + 1;
  while (is_spatial(exactly<TemporalConvImpl>(layer(next)))) ++next;
  const auto* pool = exactly<CovariancePoolImpl>(layer(next));
  if (pool == nullptr) return std::nullopt;

  const TemporalConvOptions& options = temporal->options;
  Tensor mixing;
  const auto fold = [&](const Tensor& map) { mixing = mixing.defined() ? map.mm(mixing) : map; };
  for (int64_t i = first + 1; i < next; ++i)
    fold(exactly<TemporalConvImpl>(layer(i))->conv->weight.squeeze(-1));
  const int64_t rows = options.channels() * options.filters();
  if (mixing.defined() && mixing.size(1) != rows) return std::nullopt;
  if (const auto* bimap = exactly<BiMapImpl>(layer(++next));
      bimap != nullptr && bimap->weight.dim() == 2 &&
      bimap->options.size() <= bimap->options.in_size() &&
      bimap->options.in_size() == (mixing.defined() ? mixing.size(0) : rows) &&
      (mixing.defined() || repays_folding(rows, bimap->options.size()))) {
    fold(bimap->weight.t());
    ++next;
  }
  return FrontEnd{temporal->conv->weight.reshape({-1, options.filters(), options.kernel()}), mixing,
                  pool->options.center(), next};
}

}  // namespace

int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last,
                      const LaggedBatch* lagged) {
  if (!suits_signal_kernels(x)) return first;
  if (const std::optional<FrontEnd> front = find_front_end(network, x, first, last)) {
    Tensor result;
    if (lagged != nullptr && first == 0 && x.is_same(lagged->signals))
      result = lagged->products->covariance(lagged->trials, front->filters[0], front->mixing);
    x = result.defined() ? result
                         : filtered_covariance(x, front->filters, front->mixing, front->center);
    return front->end;
  }
  const torch::nn::Module* layer = network.layer(first).get();
  if (const auto* convolution = exactly<TemporalConvImpl>(layer);
      convolution != nullptr && fits(*convolution, x)) {
    x = correlate(x, convolution->conv->weight.unflatten(0, {-1, convolution->options.filters()}),
                  convolution->options.stride());
    return first + 1;
  }
  const auto* patches = exactly<PatchesImpl>(layer);
  const int64_t at = patches != nullptr ? first + 1 : first;
  const auto* pool = at < last ? exactly<CovariancePoolImpl>(network.layer(at).get()) : nullptr;
  if (pool == nullptr || x.dim() > 4 ||
      (patches != nullptr && x.size(-1) < patches->options.count()))
    return first;
  x = sample_covariance(
      x, pool->options.center(),
      patches != nullptr ? std::optional(patches->options.count()) : std::nullopt);
  return at + 1;
}

std::shared_ptr<const LaggedProducts> lagged_products_for(const NetworkImpl& network,
                                                          const Tensor& signals, double bytes) {
  if (!signals.defined() || !suits_signal_kernels(signals)) return nullptr;
  const std::optional<FrontEnd> front = find_front_end(network, signals, 0, network.size());
  if (!front || front->filters.size(0) != 1) return nullptr;
  const int64_t filters = front->filters.size(1);
  const int64_t taps = front->filters.size(2);
  const int64_t outputs =
      front->mixing.defined() ? front->mixing.size(0) : filters * signals.size(1);
  if (!LaggedProducts::are_cheaper(signals, filters, taps, outputs) ||
      LaggedProducts::bytes_for(signals, taps) > bytes)
    return nullptr;
  return std::make_shared<LaggedProducts>(signals, taps, front->center);
}

}  // namespace spdnn::internal
