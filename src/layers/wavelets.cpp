#include <spdnn/layers/convolution.h>
#include <spdnn/layers/internal/wavelet_kernels.h>
#include <spdnn/layers/wavelets.h>
#include <spdnn/linalg/internal/signal_products.h>

namespace spdnn {

WaveletsImpl::WaveletsImpl(WaveletsOptions settings) : options(std::move(settings)) {
  WaveletsImpl::reset();
}

void WaveletsImpl::reset() {
  require(options.sfreq() > 0, "the sampling rate is unknown; set data.sfreq");
  require(!options.frequencies().empty() && kernel_size() >= 2,
          "needs at least one frequency, and a duration of two samples");
  require(std::ranges::max(options.frequencies()) < options.sfreq() / 2,
          "a frequency is not below half the sampling rate of ", options.sfreq(), " Hz");
  const Tensor hertz = at::tensor(options.frequencies(), at::kDouble).unsqueeze(1);
  log2_frequencies = register_parameter("log2_frequencies", hertz.log2());
  log2_widths = register_parameter("log2_widths", (options.cycles() / hertz).log2());
}

Tensor WaveletsImpl::forward(const Tensor& x) {
  const Tensor kernels = internal::wavelet_kernels(*this);
  if (internal::suits_signal_kernels(x) && x.dim() == 3 && x.size(2) >= kernel_size() &&
      x.dtype() == kernels.dtype()) {
    return internal::correlate(x, kernels.view({1, -1, 1, kernel_size()}), options.stride())
        .view({x.size(0), x.size(1), kernels.size(0) / 2, -1})
        .transpose(1, 2);
  }
  return internal::wavelet_responses(x, kernels, options.stride());
}

LayerFactory configure_wavelets(Fields& fields) {
  WaveletsOptions options(0);
  fields.option("frequencies", options.frequencies(),
                "Starting centre frequency of each wavelet in Hz", kPositive);
  fields.option("cycles", options.cycles(),
                "Starting width of each wavelet at half its height, in periods of its frequency",
                kPositive);
  fields.option("duration", options.duration(), "Length of the wavelets' kernel in seconds",
                {0, 1e3, true});
  fields.option("stride", options.stride(),
                "Number of input samples from one output sample to the next", kPositive);
  return taking({Space::kSignals}, [=](const LayerContext& context) {
    const Wavelets wavelets(WaveletsOptions(options).sfreq(context.sfreq));
    const int64_t length =
        convolved_length(context.input, wavelets->kernel_size(), options.stride());
    return BuiltLayer(
        wavelets,
        {Space::kSignals, {std::ssize(options.frequencies()), context.input.rows(), 2 * length}});
  });
}

}  // namespace spdnn
