#include <spdnn/layers/convolution.h>
#include <spdnn/layers/wavelets.h>
#include <spdnn/linalg/internal/signal_products.h>

#include <numbers>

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
  using std::numbers::ln2;
  const auto steps = static_cast<double>(kernel_size() - 1);
  const Tensor seconds =
      ((log2_widths.new_ones({kernel_size()}).cumsum(0) - 1) / steps - 0.5) * options.duration();
  const Tensor hertz = log2_frequencies.exp2();
  const Tensor bell = (-4 * ln2 * (seconds / log2_widths.exp2()).square()).exp();
  // Scaled so that the power is a density per octave.
  const Tensor envelope = bell / bell.norm(2, 1, true) * (4 * ln2 / options.sfreq() * hertz).sqrt();
  const Tensor phase = 2 * std::numbers::pi * hertz * seconds;
  const Tensor kernels =
      at::stack({envelope * phase.cos(), envelope * phase.sin()}, 1).flatten(0, 1);
  if (internal::suits_signal_kernels(x) && x.dim() == 3 && x.size(2) >= kernel_size() &&
      x.dtype() == kernels.dtype()) {
    return internal::correlate(x, kernels.view({1, -1, 1, kernel_size()}), options.stride())
        .view({x.size(0), x.size(1), hertz.size(0), -1})
        .transpose(1, 2);
  }
  const Tensor responses = x.unfold(-1, kernel_size(), options.stride()).matmul(kernels.t());
  return responses.unflatten(-1, {-1, 2}).permute({0, 3, 1, 4, 2}).flatten(-2);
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
