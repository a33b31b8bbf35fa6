#include <spdnn/layers/convolution.h>
#include <spdnn/layers/internal/stand_ins.h>
#include <spdnn/linalg/backend.h>

namespace spdnn {
namespace {

LayerFactory convolution_factory(const TemporalConvOptions& options) {
  return taking({Space::kSignals}, [=](const LayerContext& context) {
    const int64_t length = convolved_length(context.input, options.kernel(), options.stride());
    const int64_t channels = context.input.rows();
    const int64_t rows = options.filters() * (options.mixing() == Mixing::kFull ? 1 : channels);
    return BuiltLayer(TemporalConv(TemporalConvOptions(options).channels(channels)),
                      {Space::kSignals, {rows, length}});
  });
}

/// cuDNN rounds float32 to TF32 unless the whole process forbids that, and products do so only if
/// it asks for that. So on a GPU each window of the signals is multiplied by the filters.
Tensor convolve_by_products(const torch::nn::Conv1dImpl& conv, const Tensor& x) {
  const int64_t groups = conv.options.groups();
  const Tensor windows = x.unfold(2, conv.weight.size(2), conv.options.stride()->front());
  return at::einsum("bgctk,gfck->bgft",
                    {windows.unflatten(1, {groups, -1}), conv.weight.unflatten(0, {groups, -1})})
      .flatten(1, 2);
}

Tensor convolve(const torch::nn::Conv1d& conv, const Tensor& x) {
  if (internal::StandIns::has(*conv)) return internal::StandIns::call(conv, x);
  if (is_tracing()) {
    return at::_convolution(x, conv->weight, {}, conv->options.stride(), {0}, {1},
                            /*transposed=*/false, {0}, conv->options.groups(), /*benchmark=*/false,
                            /*deterministic=*/false, /*cudnn_enabled=*/true, /*allow_tf32=*/false);
  }
  const bool fits = x.dim() == 3 && x.sym_size(1) == conv->options.in_channels() &&
                    x.sym_size(2) >= conv->weight.size(2);
  if (!x.is_cpu() && x.scalar_type() == at::kFloat && fits) return convolve_by_products(*conv, x);
  return conv.ptr()->forward(x);
}

}  // namespace

TemporalConvImpl::TemporalConvImpl(TemporalConvOptions settings) : options(settings) {
  TemporalConvImpl::reset();
}

void TemporalConvImpl::reset() {
  const int64_t inputs = options.mixing() == Mixing::kShared ? 1 : options.channels();
  const int64_t groups = options.mixing() == Mixing::kPerChannel ? inputs : 1;
  checked_bytes(std::array{inputs, options.filters(), options.kernel()}, 32, "the filters");
  // A covariance would remove a bias again.
  conv = register_module(
      "conv", torch::nn::Conv1d(
                  torch::nn::Conv1dOptions(inputs, groups * options.filters(), options.kernel())
                      .stride(options.stride())
                      .groups(groups)
                      .bias(false)));
}

Tensor TemporalConvImpl::forward(const Tensor& x) {
  if (options.mixing() != Mixing::kShared) return convolve(conv, x);
  return convolve(conv, x.flatten(0, 1).unsqueeze(1))
      .unflatten(0, {-1, options.channels()})
      .flatten(1, 2);
}

int64_t convolved_length(const Signature& input, int64_t kernel, int64_t stride) {
  input.expect(Space::kSignals);
  require(input.shape.size() == 2, "needs signals without bands");
  require(kernel + stride <= input.shape.back(), "a kernel of ", kernel,
          " samples with a stride of ", stride, " does not fit trials of ", input.shape.back(),
          " samples; two outputs need ", kernel + stride);
  return (input.shape.back() - kernel) / stride + 1;
}

void TemporalConvImpl::lower(Lowering& program) const {
  if (options.stride() > 1) program.refuse(" with a stride");
  if (options.mixing() == Mixing::kFull) {
    program.delay(options.kernel(), 1);
    return program.mix(conv->weight.mT().flatten(1));
  }
  const int64_t copies = options.mixing() == Mixing::kShared ? options.channels() : 1;
  program.convolve(conv->weight.squeeze(1).repeat({copies, 1}));
}

LayerFactory configure_temporal_conv(Fields& fields) {
  TemporalConvOptions options(0, 4, 25);
  fields.option("filters", options.filters(),
                "Number of filters for each channel, or in total if `mixing` is full", kMatrixSize);
  fields.option("kernel", options.kernel(), "Length of each filter in samples", {1, 1e6});
  fields.option("stride", options.stride(),
                "Number of input samples from one output sample to the next", {1, 1e6});
  fields.choice(
      "mixing", options.mixing(),
      {{"shared", Mixing::kShared}, {"per_channel", Mixing::kPerChannel}, {"full", Mixing::kFull}},
      "Whether the channels share their filters, each has its own, or every filter spans all "
      "channels");
  return convolution_factory(options);
}

LayerFactory configure_spatial_conv(Fields& fields) {
  TemporalConvOptions options(0, 20, 1);
  fields.option("size", options.filters(), "Number of output channels", kMatrixSize);
  return convolution_factory(options.mixing(Mixing::kFull));
}

}  // namespace spdnn
