#include <spdnn/linalg/internal/channel_norm.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <torch/csrc/autograd/custom_function.h>

namespace spdnn::internal {
namespace {

/// The places of one channel's values. A thread makes all passes over them while they are in its
/// cache.
struct ChannelValues {
  int64_t first, end, stride, samples;

  double count() const {
    const int64_t rows = (end - first + stride - 1) / stride;
    return static_cast<double>(rows * samples);
  }

  template <class Body>
  void for_each(const Body& body) const {
    for (int64_t row = first; row < end; row += stride) {
#pragma omp simd
      for (int64_t i = row; i < row + samples; ++i) body(i);
    }
  }

  /// Sums run side by side within a row, in the terms' type, and over the rows in float64.
  template <class Term>
  double sum(const Term& term) const {
    constexpr int64_t kSums = 16;
    double total = 0;
    for (int64_t row = first; row < end; row += stride) {
      std::array<decltype(term(0)), kSums> sums{};
      int64_t i = row;
      for (; i + kSums <= row + samples; i += kSums) {
        for (int64_t j = 0; j < kSums; ++j) sums[j] += term(i + j);
      }
      for (; i < row + samples; ++i) total += term(i);
      for (const auto part : sums) total += part;
    }
    return total;
  }
};

/// Calls `body(channel, values, zero)`.
template <class Body>
void for_each_channel(const Tensor& x, const Body& body) {
  with_table(x, [&]<class T>(const kernels::Table<T>&, T zero) {
    parallel_spans(x.size(1), 1, 8 * x.size(0) * x.size(2), [&](kernels::Span span) {
      for (int64_t c = span.first; c < span.last; ++c)
        body(c, ChannelValues{c * x.size(2), x.numel(), x.size(1) * x.size(2), x.size(2)}, zero);
    });
  });
}

/// With z = (x − μ)/σ and the gradient g, that of x is (g − mean(g) − z mean(g z)) · weight/σ.
struct NormalizeChannels : torch::autograd::Function<NormalizeChannels> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x,
                        const Tensor& weight, const Tensor& bias, double epsilon,
                        const ChannelNorm* statistics) {
    const Tensor result = x.new_empty(x.sizes());
    for_each_channel(x, [&]<class T>(int64_t c, ChannelValues values, T) {
      const T* in = x.const_data_ptr<T>();
      T* out = result.data_ptr<T>();
      const T origin = in[values.first];
      const auto mean = static_cast<T>(
          origin + values.sum([=](int64_t i) { return in[i] - origin; }) / values.count());
      const double variance =
          values.sum([=](int64_t i) { return (in[i] - mean) * (in[i] - mean); }) / values.count();
      const auto gain =
          static_cast<T>(weight.const_data_ptr<T>()[c] / std::sqrt(variance + epsilon));
      const T offset = bias.const_data_ptr<T>()[c];
      values.for_each([=](int64_t i) { out[i] = (in[i] - mean) * gain + offset; });
      statistics->mean.data_ptr<T>()[c] = mean;
      statistics->variance.data_ptr<T>()[c] = static_cast<T>(variance);
    });
    context->set_materialize_grads(false);
    context->save_for_backward(
        {x, weight, statistics->mean, (statistics->variance + epsilon).rsqrt_()});
    return result;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    if (!grads[0].defined()) return torch::autograd::variable_list(5);
    const auto saved = context->get_saved_variables();
    const Tensor& x = saved[0];
    const Tensor grad = grads[0].contiguous();
    const Tensor of_x = x.new_empty(x.sizes());
    const Tensor of_weight = x.new_empty({x.size(1)});
    const Tensor of_bias = x.new_empty({x.size(1)});
    for_each_channel(x, [&]<class T>(int64_t c, ChannelValues values, T) {
      const T* in = x.const_data_ptr<T>();
      const T* g = grad.const_data_ptr<T>();
      T* out = of_x.data_ptr<T>();
      const T mean = saved[2].const_data_ptr<T>()[c];
      const T inverse = saved[3].const_data_ptr<T>()[c];
      const double sum = values.sum([=](int64_t i) { return g[i]; });
      const double along = values.sum([=](int64_t i) { return g[i] * (in[i] - mean); }) * inverse;
      const T gain = saved[1].const_data_ptr<T>()[c] * inverse;
      const auto level = static_cast<T>(sum / values.count());
      const auto slope = static_cast<T>(along * inverse / values.count());
      values.for_each([=](int64_t i) { out[i] = (g[i] - level - (in[i] - mean) * slope) * gain; });
      of_weight.data_ptr<T>()[c] = static_cast<T>(along);
      of_bias.data_ptr<T>()[c] = static_cast<T>(sum);
    });
    return {of_x, of_weight, of_bias, Tensor(), Tensor()};
  }
};

/// The same for vectors, whose channels lie side by side.
template <class T>
Computed normalize_vectors(const Tensors& inputs, double epsilon, const ChannelNorm& statistics) {
  const Tensor& x = inputs[0];
  const int64_t size = x.size(1);
  const T share = 1 / static_cast<T>(x.size(0));
  const auto for_each_entry = [size, count = x.numel()](const auto& body) {
    for (int64_t row = 0; row < count; row += size)
      for_each_value(size, [=](int64_t c) { body(row + c, c); });
  };
  const Tensor standard = empty_on_cpu(x.sizes(), x);
  const Tensor result = empty_on_cpu(x.sizes(), x);
  const T* in = x.const_data_ptr<T>();
  T* z = standard.data_ptr<T>();
  T* mean = statistics.mean.data_ptr<T>();
  T* variance = statistics.variance.data_ptr<T>();
  std::fill_n(mean, size, T{0});
  std::fill_n(variance, size, T{0});
  for_each_entry([=](int64_t i, int64_t c) { mean[c] += share * (z[i] = in[i] - in[c]); });
  for_each_entry([=](int64_t i, int64_t c) {
    z[i] -= mean[c];
    variance[c] += share * z[i] * z[i];
  });
  std::vector<T> inverse(size);
  for (int64_t c = 0; c < size; ++c) {
    mean[c] += in[c];
    inverse[c] = 1 / std::sqrt(variance[c] + static_cast<T>(epsilon));
  }
  for_each_entry([z, scale = inverse.data(), out = result.data_ptr<T>(),
                  weight = inputs[1].const_data_ptr<T>(), bias = inputs[2].const_data_ptr<T>()](
                     int64_t i, int64_t c) { out[i] = (z[i] *= scale[c]) * weight[c] + bias[c]; });
  return {result, [=, weight = inputs[1]](const Tensor& grad) {
            Tensors found{empty_on_cpu(standard.sizes(), grad), empty_on_cpu({size}, grad),
                          empty_on_cpu({size}, grad)};
            const T* g = grad.const_data_ptr<T>();
            T* along = found[1].data_ptr<T>();
            T* sum = found[2].data_ptr<T>();
            std::fill_n(along, size, T{0});
            std::fill_n(sum, size, T{0});
            for_each_entry([=](int64_t i, int64_t c) {
              along[c] += g[i] * z[i];
              sum[c] += g[i];
            });
            for_each_entry([=, out = found[0].data_ptr<T>(), scale = inverse.data(),
                            gain = weight.const_data_ptr<T>()](int64_t i, int64_t c) {
              out[i] = (g[i] - share * (sum[c] + z[i] * along[c])) * gain[c] * scale[c];
            });
            return found;
          }};
}

}  // namespace

ChannelNorm normalize_channels(const Tensor& signals, const Tensor& weight, const Tensor& bias,
                               double epsilon) {
  ChannelNorm norm{
      {}, empty_on_cpu({signals.size(1)}, signals), empty_on_cpu({signals.size(1)}, signals)};
  const auto formula = [epsilon](const Tensors& given) {
    return at::batch_norm(given[0], given[1], given[2], {}, {}, /*training=*/true, 0, epsilon,
                          /*cudnn_enabled=*/false);
  };
  const auto of_signals = [&] {
    return NormalizeChannels::apply(signals.contiguous(), weight.contiguous(), bias.contiguous(),
                                    epsilon, &norm);
  };
  const auto of_vectors = [&](const Tensors& dense) {
    return signals.scalar_type() == at::kFloat ? normalize_vectors<float>(dense, epsilon, norm)
                                               : normalize_vectors<double>(dense, epsilon, norm);
  };
  norm.result = signals.dim() == 2 ? by_pass({signals, weight, bias}, of_vectors, formula)
                                   : fast_path({signals, weight, bias}, of_signals, formula);
  return norm;
}

}  // namespace spdnn::internal
