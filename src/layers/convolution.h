#pragma once

#include <spdnn/layers/layer.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/modules/conv.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

/// Which input channels a temporal filter sees.
enum class Mixing : uint8_t {
  kShared,      ///< One at a time, with the same filters for each.
  kPerChannel,  ///< Its own channel.
  kFull,        ///< All.
};

struct TemporalConvOptions {
  TemporalConvOptions(int64_t channels, int64_t filters, int64_t kernel)
      : channels_(channels), filters_(filters), kernel_(kernel) {}
  TORCH_ARG(int64_t, channels);
  TORCH_ARG(int64_t, filters);
  TORCH_ARG(int64_t, kernel);
  TORCH_ARG(int64_t, stride) = 1;
  TORCH_ARG(Mixing, mixing) = Mixing::kShared;
};

/// `torch::nn::Conv1d` along time, without padding. It yields `filters` channels if it mixes fully,
/// and else `filters` for each input channel. A kernel of 1 with full mixing is a spatial filter.
///
///     Tensor bands = TemporalConv(TemporalConvOptions(22, 4, 25))(x);  // batch × 88 × samples −
///     24
class TemporalConvImpl : public torch::nn::Cloneable<TemporalConvImpl>, public Lowerable {
 public:
  explicit TemporalConvImpl(TemporalConvOptions settings);

  void reset() override;
  Tensor forward(const Tensor& x);
  void lower(Lowering& program) const override;

  TemporalConvOptions options;
  torch::nn::Conv1d conv{nullptr};
};
TORCH_MODULE(TemporalConv);

/// The samples that a convolution leaves. Throws `InputError` unless it suits the input.
int64_t convolved_length(const Signature& input, int64_t kernel, int64_t stride);

LayerFactory configure_temporal_conv(Fields& fields);
LayerFactory configure_spatial_conv(Fields& fields);

}  // namespace spdnn
