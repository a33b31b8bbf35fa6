#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/row_moments.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/signal_products.h>
#include <spdnn/linalg/signals.h>

#include <ATen/autocast_mode.h>
#include <torch/csrc/autograd/custom_function.h>

namespace spdnn::internal {
namespace {

template <class T>
void copy_rows(kernels::Rows<const T> from, T* to, int64_t stride, int64_t length) {
  for (int64_t i = 0; i < from.count; ++i)
    std::copy_n(from.data + i * from.stride, length, to + i * stride);
}

/// The correlation of `x`, with `margin` zeros at each end, and `h`. Both are contiguous.
Tensor correlation(const Tensor& x, const Tensor& h, int64_t margin) {
  const int64_t outputs = h.size(1);
  const int64_t inputs = h.size(2);
  const int64_t taps = h.size(3);
  const int64_t samples = x.size(2);
  const int64_t length = samples + 2 * margin - taps + 1;
  const int64_t groups = x.size(1) / inputs;
  const int64_t out_stride = padded(length);
  const int64_t in_stride = padded(out_stride + taps);
  const Tensor result = x.new_empty({x.size(0), groups * outputs, length});
  with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    parallel_spans(
        x.size(0) * groups, 1, outputs * inputs * taps * length, [&](kernels::Span span) {
          Scratch scratch;
          T* in = scratch.zeros<T>(inputs * in_stride);
          T* out = scratch.take<T>(outputs * out_stride);
          for (int64_t k = span.first; k < span.last; ++k) {
            copy_rows<T>({x.const_data_ptr<T>() + k * inputs * samples, inputs, samples},
                         in + margin, in_stride, samples);
            table.correlate_rows(h.const_data_ptr<T>() + k % h.size(0) * outputs * inputs * taps,
                                 taps, {in, inputs, in_stride}, {out, outputs, out_stride},
                                 out_stride);
            copy_rows<T>({out, outputs, out_stride}, result.data_ptr<T>() + k * outputs * length,
                         length, length);
          }
        });
  });
  return result;
}

/// Entry (f, c, k) is the product of output f's gradient with input c, delayed by k.
Tensor gradient_of_filters(const Tensor& x, const Tensor& h, const Tensor& grad) {
  const int64_t outputs = h.size(1);
  const int64_t inputs = h.size(2);
  const int64_t taps = h.size(3);
  const int64_t samples = x.size(2);
  const int64_t length = grad.size(2);
  const int64_t groups = x.size(1) / inputs;
  const int64_t out_stride = padded(length);
  const int64_t in_stride = padded(out_stride + taps);
  const Tensor parts = x.new_zeros({x.size(0), h.size(0), inputs, outputs, taps});
  with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    parallel_spans(x.size(0), 1, x.size(1) * outputs * taps * length, [&](kernels::Span span) {
      Scratch scratch;
      T* in = scratch.zeros<T>(inputs * in_stride);
      T* out = scratch.zeros<T>(outputs * out_stride);
      const kernels::Rows<const T> upstream{out, outputs, out_stride};
      for (int64_t k = span.first * groups; k < span.last * groups; ++k) {
        copy_rows<T>({x.const_data_ptr<T>() + k * inputs * samples, inputs, samples}, in, in_stride,
                     samples);
        copy_rows<T>({grad.const_data_ptr<T>() + k * outputs * length, outputs, length}, out,
                     out_stride, length);
        T* part =
            parts.data_ptr<T>() + k / groups * h.numel() + k % h.size(0) * inputs * outputs * taps;
        if (taps == 1)
          table.add_row_products({in, inputs, in_stride}, upstream, part, false, out_stride);
        for (int64_t c = 0; taps > 1 && c < inputs; ++c)
          table.add_row_products(upstream, {in + c * in_stride, taps, 1}, part + c * outputs * taps,
                                 /*lower=*/false, out_stride);
      }
    });
  });
  return parts.sum(0).transpose(1, 2);
}

struct Correlation : torch::autograd::Function<Correlation> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x,
                        const Tensor& h) {
    context->set_materialize_grads(false);
    context->save_for_backward({x, h});
    return correlation(x, h, 0);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    if (!grads[0].defined()) return torch::autograd::variable_list(2);
    const auto saved = context->get_saved_variables();
    const Tensor& h = saved[1];
    const Tensor grad = grads[0].contiguous();
    return {context->needs_input_grad(0)
                ? correlation(grad, h.transpose(1, 2).flip(3).contiguous(), h.size(3) - 1)
                : Tensor(),
            context->needs_input_grad(1) ? gradient_of_filters(saved[0], h, grad) : Tensor()};
  }
};

/// Trials × channels × samples, cut into patches. Samples beyond the last whole patch are left out.
struct Patching {
  int64_t count, rows, samples;
  int64_t length = samples / count;

  int64_t offset(int64_t patch) const {
    return patch / count * rows * samples + patch % count * length;
  }

  /// Calls `use(table, patch, rows, spare)` with each patch's rows, padded with zeros.
  template <class Use>
  void for_each(const Tensor& x, bool center, const Use& use) const {
    const int64_t stride = padded(length);
    with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
      parallel_spans(x.size(0) * count, 1, rows * rows * length, [&](kernels::Span span) {
        Scratch scratch;
        T* z = scratch.zeros<T>(rows * stride);
        T* spare = scratch.take<T>(rows * stride);
        for (int64_t k = span.first; k < span.last; ++k) {
          copy_rows<T>({x.const_data_ptr<T>() + offset(k), rows, samples}, z, stride, length);
          if (center) table.center_rows({z, rows, stride}, length);
          use(table, k, kernels::Rows<const T>{z, rows, stride}, spare);
        }
      });
    });
  }
};

/// For the centred Z, the gradient is (G + Gᵀ) Z / samples, whose rows are centred already.
struct SampleCovariance : torch::autograd::Function<SampleCovariance> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x, bool center,
                        int64_t count) {
    const int64_t n = x.size(1);
    const Patching patches{count, n, x.size(2)};
    const Tensor moments = x.new_zeros({x.size(0), count, n, n});
    patches.for_each(
        x, center,
        [&]<class T>(const kernels::Table<T>& table, int64_t k, kernels::Rows<const T> z, T*) {
          mean_row_products(table, z, patches.length, moments.data_ptr<T>() + k * n * n);
        });
    context->set_materialize_grads(false);
    context->save_for_backward({x});
    context->saved_data["center"] = center;
    return moments;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    if (!grads[0].defined()) return torch::autograd::variable_list(3);
    const Tensor x = context->get_saved_variables()[0];
    const int64_t n = x.size(1);
    const Patching patches{grads[0].size(1), n, x.size(2)};
    const Tensor d =
        (symmetrize(grads[0]) * (2 / static_cast<double>(patches.length))).contiguous();
    const Tensor result = x.new_empty(x.sizes());
    result.slice(2, patches.count * patches.length).zero_();
    patches.for_each(x, context->saved_data["center"].toBool(),
                     [&]<class T>(const kernels::Table<T>& table, int64_t k,
                                  kernels::Rows<const T> z, T* spare) {
                       table.mix_rows(d.const_data_ptr<T>() + k * n * n, n, 1, z,
                                      {spare, n, z.stride}, z.stride);
                       copy_rows<T>({spare, n, z.stride}, result.data_ptr<T>() + patches.offset(k),
                                    patches.samples, patches.length);
                     });
    return {result, Tensor(), Tensor()};
  }
};

/// Splits each row, padded to `length` · `stride` values, into the rows of its `stride` phases.
Tensor phases(const Tensor& x, int64_t stride, int64_t length) {
  return at::constant_pad_nd(x, {0, length * stride - x.size(-1)})
      .unflatten(-1, {length, stride})
      .mT()
      .flatten(-3, -2);
}

}  // namespace

bool suits_signal_kernels(const Tensor& signals) {
  return is_plain(signals) && signals.dim() >= 3 && signals.stride(-1) == 1 &&
         !at::autocast::is_autocast_enabled(at::kCPU);
}

Tensor correlate_in_aten(const Tensor& signals, const Tensor& filters) {
  const int64_t groups = filters.size(0);
  const Tensor grouped = signals.reshape({-1, groups * filters.size(2), signals.size(2)});
  const Tensor outputs =
      at::conv1d(grouped, filters.flatten(0, 1), {}, 1, at::IntArrayRef{0}, 1, groups);
  return outputs.reshape({signals.size(0), -1, outputs.size(2)});
}

Tensor correlate(const Tensor& signals, const Tensor& filters, int64_t stride) {
  if (stride == 1) {
    return fast_path(
        {signals, filters},
        [&] { return Correlation::apply(signals.contiguous(), filters.contiguous()); },
        [](const Tensors& given) { return correlate_in_aten(given[0], given[1]); });
  }
  // A strided filter is a sum of plain ones, one on each phase of the signal.
  const int64_t taps = (filters.size(-1) + stride - 1) / stride;
  const int64_t outputs = (signals.size(-1) - filters.size(-1)) / stride + 1;
  return correlate(phases(signals, stride, outputs + taps - 1), phases(filters, stride, taps));
}

Tensor cut_patches(const Tensor& signals, int64_t count) {
  const int64_t length = extent(signals, -1) / count;
  return signals.slice(-1, 0, length * count)
      .unflatten(-1, {count, length})
      .transpose(-2, -3)
      .flatten(1, -3);
}

Tensor covariance_in_aten(const Tensor& signals, bool center) {
  return second_moment(center ? signals - signals.mean(-1, true) : signals);
}

Tensor sample_covariance(const Tensor& signals, bool center, std::optional<int64_t> patches) {
  const Tensor rows = signals.flatten(0, -3).contiguous();
  const int64_t count = patches.value_or(1);
  const Tensor moments = fast_path(
      {rows}, [&] { return SampleCovariance::apply(rows, center, count); },
      [=](const Tensors& given) {
        return covariance_in_aten(cut_patches(given[0], count), center);
      });
  if (signals.dim() == 3 && !patches) return moments.squeeze(1);
  return moments.view({signals.size(0), -1, moments.size(2), moments.size(3)});
}

}  // namespace spdnn::internal
