#include <spdnn/layers/internal/wavelet_kernels.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/mirrored_covariance.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <numbers>

namespace spdnn::internal {
namespace {

using std::numbers::ln2;

/// The kernels as a function of log₂ of the frequencies and of the widths.
struct Gabor {
  int64_t taps;
  double duration, sfreq;

  Tensor operator()(const Tensors& logs) const {
    const auto steps = static_cast<double>(taps - 1);
    const Tensor seconds = ((logs[1].new_ones({taps}).cumsum(0) - 1) / steps - 0.5) * duration;
    const Tensor hertz = logs[0].exp2();
    const Tensor bell = (-4 * ln2 * (seconds / logs[1].exp2()).square()).exp();
    // Scaled so that the power is a density per octave.
    const Tensor envelope = bell / bell.norm(2, 1, true) * (4 * ln2 / sfreq * hertz).sqrt();
    const Tensor phase = 2 * std::numbers::pi * hertz * seconds;
    return at::stack({envelope * phase.cos(), envelope * phase.sin()}, 1).flatten(0, 1);
  }

  /// One wavelet's 2 × taps values, and their derivatives by both parameters.
  template <class T>
  void evaluate(double hertz, double width, T* values, T* by_frequency, T* by_width) const {
    const auto seconds = [&](int64_t k) {
      return (static_cast<double>(k) / static_cast<double>(taps - 1) - 0.5) * duration;
    };
    const auto exponent = [&](int64_t k) { return 4 * ln2 * std::pow(seconds(k) / width, 2); };
    std::vector<double> bell(taps);
    double power = 0;
    double moment = 0;
    for (int64_t k = 0; k < taps; ++k) {
      bell[k] = 2 * k < taps ? std::exp(-exponent(k)) : bell[taps - 1 - k];
      power += bell[k] * bell[k];
      moment += bell[k] * bell[k] * exponent(k);
    }
    const double gain = std::sqrt(4 * ln2 / sfreq * hertz / power);
    for (int64_t k = 0; 2 * k < taps; ++k) {
      const double phase = 2 * std::numbers::pi * hertz * seconds(k);
      const std::complex<double> tap(gain * bell[k] * std::cos(phase),
                                     gain * bell[k] * std::sin(phase));
      const auto write = [&](T* out, std::complex<double> value) {
        out[k] = out[taps - 1 - k] = static_cast<T>(value.real());
        out[2 * taps - 1 - k] = -(out[taps + k] = static_cast<T>(value.imag()));
      };
      write(values, tap);
      write(by_frequency, tap * std::complex(ln2 / 2, ln2 * phase));
      write(by_width, tap * (2 * ln2 * (exponent(k) - moment / power)));
    }
  }

  template <class T>
  Computed pass(const Tensors& logs) const {
    const int64_t count = logs[0].numel();
    const int64_t size = 2 * taps;
    const Tensor values = empty_on_cpu({2 * count, taps}, logs[0]);
    std::vector<T> slopes(2 * count * size);
    for (int64_t i = 0; i < count; ++i) {
      evaluate(std::exp2(double{logs[0].const_data_ptr<T>()[i]}),
               std::exp2(double{logs[1].const_data_ptr<T>()[i]}), values.data_ptr<T>() + i * size,
               &slopes[i * size], &slopes[(count + i) * size]);
    }
    return {values, [=, slopes = std::move(slopes)](const Tensor& grad) {
              Tensors result{empty_on_cpu({count, 1}, grad), empty_on_cpu({count, 1}, grad)};
              for (int64_t i = 0; i < 2 * count; ++i) {
                const T* g = grad.const_data_ptr<T>() + i % count * size;
                result[i / count].data_ptr<T>()[i % count] = sum_of_values(
                    size, [=, slope = &slopes[i * size]](int64_t k) { return g[k] * slope[k]; });
              }
              return result;
            }};
  }
};

}  // namespace

Tensor wavelet_kernels(const WaveletsImpl& layer) {
  const Gabor gabor{layer.kernel_size(), layer.options.duration(), layer.options.sfreq()};
  const auto pass = [&](const Tensors& logs) {
    return logs[0].scalar_type() == at::kFloat ? gabor.pass<float>(logs) : gabor.pass<double>(logs);
  };
  return by_pass({layer.log2_frequencies, layer.log2_widths}, pass, gabor);
}

Tensor wavelet_responses(const Tensor& x, const Tensor& kernels, int64_t stride) {
  const Tensor responses = x.unfold(-1, extent(kernels, 1), stride).matmul(kernels.t());
  return responses.unflatten(-1, {-1, 2}).permute({0, 3, 1, 4, 2}).flatten(-2);
}

bool suits_wavelet_covariance(const WaveletsImpl& layer, const Tensor& signals, int64_t trials) {
  return are_plain({signals, layer.log2_frequencies, layer.log2_widths}) &&
         suits_mirrored_covariance(signals, trials) && signals.size(2) >= layer.kernel_size();
}

Tensor wavelet_covariance(const WaveletsImpl& layer, const Tensor& signals, const Indices& trials,
                          bool center) {
  const int64_t stride = layer.options.stride();
  const auto pass = [&](const Tensors& dense) {
    return mirrored_covariance(dense[0], trials, dense[1], stride, center);
  };
  return by_pass({signals, wavelet_kernels(layer)}, pass, [=](const Tensors& given) {
    return covariance_in_aten(wavelet_responses(take_rows(given[0], trials), given[1], stride),
                              center);
  });
}

}  // namespace spdnn::internal
