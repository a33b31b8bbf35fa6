#pragma once

#include <spdnn/layers/layer.h>
#include <spdnn/optim/parameters.h>

#include <torch/arg.h>
#include <torch/nn/cloneable.h>
#include <torch/nn/pimpl.h>

namespace spdnn {

struct WaveletsOptions {
  explicit WaveletsOptions(double sfreq) : sfreq_(sfreq) {}
  TORCH_ARG(double, sfreq);
  /// Starting centres in Hz.
  TORCH_ARG(std::vector<double>, frequencies) = { 8, 12, 18, 27 };
  /// The starting width at half height, in periods.
  TORCH_ARG(double, cycles) = 2;
  /// Of the kernel, in seconds.
  TORCH_ARG(double, duration) = 0.5;
  TORCH_ARG(int64_t, stride) = 1;
};

/// Gabor wavelets whose frequencies and widths are learned (Paillard et al. 2025). It maps batch ×
/// channels × samples to batch × wavelets × channels × 2T: √2 times the T real parts and then the
/// imaginary ones, so that an uncentred covariance of the result is Re(Z Zᴴ) / T.
///
///     Wavelets wavelets(WaveletsOptions(160).frequencies({8, 12, 20}));
///     Tensor spectra = CovariancePool(CovariancePoolOptions().center(false))(wavelets(x));
class WaveletsImpl : public torch::nn::Cloneable<WaveletsImpl>, public TensorMembers {
 public:
  explicit WaveletsImpl(WaveletsOptions settings);

  void reset() override;
  std::vector<Tensor*> tensor_members() override { return {&log2_frequencies, &log2_widths}; }
  Tensor forward(const Tensor& x);
  int64_t kernel_size() const { return static_cast<int64_t>(options.duration() * options.sfreq()); }

  WaveletsOptions options;
  Tensor log2_frequencies;
  Tensor log2_widths;
};
TORCH_MODULE(Wavelets);

LayerFactory configure_wavelets(Fields& fields);

}  // namespace spdnn
