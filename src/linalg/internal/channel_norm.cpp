#include <spdnn/linalg/internal/channel_norm.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>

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

}  // namespace

ChannelNorm normalize_channels(const Tensor& signals, const Tensor& weight, const Tensor& bias,
                               double epsilon) {
  const auto per_channel = [&] { return at::empty({signals.size(1)}, signals.options()); };
  ChannelNorm norm{{}, per_channel(), per_channel()};
  const auto fast = [&] {
    return NormalizeChannels::apply(signals.contiguous(), weight.contiguous(), bias.contiguous(),
                                    epsilon, &norm);
  };
  norm.result = fast_path({signals, weight, bias}, fast, [epsilon](const Tensors& given) {
    return at::batch_norm(given[0], given[1], given[2], {}, {}, /*training=*/true, 0, epsilon,
                          /*cudnn_enabled=*/false);
  });
  return norm;
}

}  // namespace spdnn::internal
