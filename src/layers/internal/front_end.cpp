#include <spdnn/layers/internal/exact_type.h>
#include <spdnn/layers/internal/feature_norm.h>
#include <spdnn/layers/internal/front_end.h>
#include <spdnn/layers/internal/wavelet_kernels.h>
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

/// Takes a front end's layers in turn, and follows the shape of the signals through them.
struct FrontEndReader {
  const NetworkImpl& network;
  const Tensor& signals;
  int64_t next;
  int64_t last;
  int64_t rows = signals.size(-2);
  int64_t samples = signals.size(-1);

  template <class Layer, class Suits>
  const Layer* take(const Suits& suits) {
    const Layer* layer = next < last ? exactly<Layer>(network.layer(next).get()) : nullptr;
    if (layer == nullptr || !suits(*layer)) return nullptr;
    ++next;
    return layer;
  }

  const TemporalConvImpl* convolution(bool spatial) {
    const auto* layer = take<TemporalConvImpl>([&](const TemporalConvImpl& found) {
      return is_spatial(&found) == spatial && found.options.stride() == 1 && signals.dim() == 3 &&
             found.options.channels() == rows && found.options.kernel() <= samples &&
             found.conv->weight.dtype() == signals.dtype();
    });
    if (layer == nullptr) return nullptr;
    rows = layer->options.filters() * (layer->options.mixing() == Mixing::kFull ? 1 : rows);
    samples -= layer->options.kernel() - 1;
    return layer;
  }

  FrontEnd::ChannelMaps channel_maps() {
    for (FrontEnd::ChannelMaps maps;;) {
      const torch::nn::Module* map = convolution(/*spatial=*/true);
      if (map == nullptr) {
        map = take<FeatureNormImpl>([&](const FeatureNormImpl& found) {
          return signals.dim() == 3 && found.options.num_features() == rows;
        });
      }
      if (map == nullptr) return maps;
      maps.push_back(map);
    }
  }
};

/// Filters of single channels, any spatial convolutions and a covariance run as one kernel.
std::optional<int64_t> run_filtered(const FrontEnd& front, Tensor& x) {
  if (front.temporal == nullptr || front.temporal->options.mixing() == Mixing::kFull ||
      !front.before.empty() || front.patches)
    return std::nullopt;
  Tensor mixing;
  const auto fold = [&](const Tensor& map) { mixing = mixing.defined() ? map.mm(mixing) : map; };
  for (const torch::nn::Module* map : front.after) {
    const Tensor weight = spatial_weight(map);
    if (!weight.defined()) return std::nullopt;
    fold(weight);
  }
  const bool folds_bimap =
      front.bimap != nullptr && (mixing.defined() || repays_folding(front.bimap->options.in_size(),
                                                                    front.bimap->options.size()));
  if (folds_bimap) fold(front.bimap->weight.t());
  x = filtered_covariance(x, front.filters().squeeze(2), mixing, front.center);
  return front.covariance_end + (folds_bimap ? 1 : 0);
}

}  // namespace

std::optional<FrontEnd> FrontEnd::find(const NetworkImpl& network, const Tensor& signals,
                                       int64_t first, int64_t last) {
  if (!suits_signal_kernels(signals) || signals.dim() > 4 || signals.requires_grad())
    return std::nullopt;
  const auto any = [](const auto&) { return true; };
  FrontEndReader reader{network, signals, first, last};
  FrontEnd front;
  front.wavelets = reader.take<WaveletsImpl>(any);
  if (front.wavelets == nullptr) {
    front.after = reader.channel_maps();
    front.temporal = reader.convolution(/*spatial=*/false);
    if (front.temporal != nullptr) front.before = std::exchange(front.after, reader.channel_maps());
    if (const auto* patches = reader.take<PatchesImpl>(
            [&](const PatchesImpl& found) { return found.options.count() <= reader.samples; }))
      front.patches = patches->options.count();
  }
  const auto* pool = reader.take<CovariancePoolImpl>(any);
  if (pool == nullptr) return std::nullopt;
  front.center = pool->options.center();
  front.covariance_end = reader.next;
  front.bimap = reader.take<BiMapImpl>([&](const BiMapImpl& found) {
    return found.weight.dim() == 2 && found.options.in_size() == reader.rows &&
           found.options.size() <= reader.rows;
  });
  return front;
}

Tensor FrontEnd::filters() const {
  return temporal->conv->weight.unflatten(0, {-1, temporal->options.filters()});
}

Tensor spatial_weight(const torch::nn::Module* layer) {
  const auto* convolution = exactly<TemporalConvImpl>(layer);
  return is_spatial(convolution) ? convolution->conv->weight.squeeze(-1) : Tensor();
}

int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last) {
  if (!suits_signal_kernels(x)) return first;
  if (const std::optional<FrontEnd> front = FrontEnd::find(network, x, first, last)) {
    if (front->wavelets != nullptr && suits_wavelet_covariance(*front->wavelets, x, x.size(0))) {
      x = wavelet_covariance(*front->wavelets, x, index_range(x.size(0)), front->center);
      return front->covariance_end;
    }
    if (const std::optional<int64_t> end = run_filtered(*front, x)) return *end;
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

}  // namespace spdnn::internal
