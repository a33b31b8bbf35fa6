#pragma once

#include <spdnn/layers/bimap.h>
#include <spdnn/layers/convolution.h>
#include <spdnn/layers/network.h>
#include <spdnn/layers/wavelets.h>

namespace spdnn::internal {

/// The layers from signals up to a covariance, all linear, and a BiMap behind that.
struct FrontEnd {
  /// Spatial convolutions and feature norms, which act alike on every sample.
  using ChannelMaps = std::vector<const torch::nn::Module*>;

  ChannelMaps before;  ///< Empty without a temporal convolution.
  const TemporalConvImpl* temporal = nullptr;
  ChannelMaps after;
  std::optional<int64_t> patches;
  const WaveletsImpl* wavelets = nullptr;  ///< In place of all the above.
  bool center = true;
  const BiMapImpl* bimap = nullptr;  ///< Only one that is the same for all bands, and adds no rows.
  int64_t covariance_end = 0;        ///< The index behind the covariance.

  /// Among the layers from `first` to before `last`. Unset if there is none, or if it does not fit
  /// the signals, which the layers then report.
  static std::optional<FrontEnd> find(const NetworkImpl& network, const Tensor& signals,
                                      int64_t first, int64_t last);

  /// groups × F × inputs × taps. A single group of one input serves every channel.
  Tensor filters() const;
};

/// The weights of a spatial convolution, as outputs × inputs; undefined for any other layer.
Tensor spatial_weight(const torch::nn::Module* layer);

/// Runs the layers on signals from `first` on through the kernels, as many at once as it can, and
/// returns the index after them. If it cannot, it returns `first` and leaves `x` alone.
int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last);

}  // namespace spdnn::internal
