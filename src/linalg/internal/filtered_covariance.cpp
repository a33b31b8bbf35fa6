#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/filtered_covariance.h>
#include <spdnn/linalg/internal/row_moments.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/signal_products.h>

#include <torch/csrc/autograd/custom_function.h>

namespace spdnn::internal {
namespace {

/// For one trial, Y holds the filters' outputs and Z = S Y their mixtures, or Y itself. Both have
/// `length` samples, and rows that are `stride` apart.
struct FilterSizes {
  int64_t channels, samples, filters, taps, rows, outputs, length, stride;
  bool shared;

  FilterSizes(const Tensor& x, const Tensor& h, const Tensor& mixing)
      : channels(x.size(1)),
        samples(x.size(2)),
        filters(h.size(1)),
        taps(h.size(2)),
        rows(channels * filters),
        outputs(mixing.defined() ? mixing.size(0) : rows),
        length(samples - taps + 1),
        stride(padded(length)),
        shared(h.size(0) == 1) {}

  int64_t cost() const { return (taps + outputs) * rows * length; }
  /// Where a channel's filters start.
  int64_t filters_of(int64_t channel) const { return shared ? 0 : channel * filters * taps; }
};

/// One channel at a time, with zeros behind it, as the rows of its delayed copies.
template <class T>
class DelayedCopies {
 public:
  DelayedCopies(const FilterSizes& sizes, bool center, Scratch& scratch)
      : sizes_(sizes), center_(center), signal_(scratch.zeros<T>(sizes.stride + sizes.taps)) {}

  kernels::Rows<const T> of(const T* channel) const {
    std::copy_n(channel, sizes_.samples, signal_);
    // An offset only shifts the outputs, and would cost float32 its digits.
    if (center_) kernels::table<T>().center_rows({signal_, 1, sizes_.samples}, sizes_.samples);
    return {signal_, sizes_.taps, 1};
  }

 private:
  FilterSizes sizes_;
  bool center_;
  T* signal_;
};

/// C = Z Zᵀ / length. With D = (G + Gᵀ) / length, the gradients are D Z Yᵀ for S and Sᵀ D Z for Y.
struct FilteredCovariance : torch::autograd::Function<FilteredCovariance> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x, const Tensor& h,
                        const std::optional<Tensor>& given_mixing, bool center, bool trains) {
    const Tensor mixing = given_mixing.value_or(Tensor());
    const FilterSizes n(x, h, mixing);
    const int64_t trials = x.size(0);
    const Tensor moments = at::zeros({trials, n.outputs, n.outputs}, x.options());
    const Tensor kept = trains ? at::empty({trials, n.outputs, n.stride}, x.options()) : Tensor();
    const Tensor products =
        trains && mixing.defined() ? at::zeros({trials, n.outputs, n.rows}, x.options()) : Tensor();
    with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
      parallel_spans(trials, 1, n.cost(), [&](kernels::Span span) {
        Scratch scratch;
        const DelayedCopies<T> delayed(n, center, scratch);
        T* own_y = scratch.take<T>(n.rows * n.stride);
        T* own_z = scratch.take<T>(n.outputs * n.stride);
        for (int64_t k = span.first; k < span.last; ++k) {
          T* z = trains ? kept.data_ptr<T>() + k * n.outputs * n.stride : own_z;
          T* y = mixing.defined() ? own_y : z;
          for (int64_t c = 0; c < n.channels; ++c) {
            table.mix_rows(h.const_data_ptr<T>() + n.filters_of(c), n.taps, 1,
                           delayed.of(x.const_data_ptr<T>() + (k * n.channels + c) * n.samples),
                           {y + c * n.filters * n.stride, n.filters, n.stride}, n.stride);
          }
          const kernels::Rows<const T> filtered{y, n.rows, n.stride};
          if (mixing.defined())
            table.mix_rows(mixing.const_data_ptr<T>(), n.rows, 1, filtered,
                           {z, n.outputs, n.stride}, n.stride);
          if (center) table.center_rows({z, n.outputs, n.stride}, n.length);
          for (int64_t i = 0; i < n.outputs; ++i)
            std::fill(z + i * n.stride + n.length, z + (i + 1) * n.stride, T{0});

          const kernels::Rows<const T> mixed{z, n.outputs, n.stride};
          mean_row_products(table, mixed, n.length,
                            moments.data_ptr<T>() + k * n.outputs * n.outputs);
          if (products.defined()) {
            table.add_row_products(mixed, filtered, products.data_ptr<T>() + k * n.outputs * n.rows,
                                   /*lower=*/false, n.stride);
          }
        }
      });
    });
    context->set_materialize_grads(false);
    context->save_for_backward({x, h, mixing, kept, products});
    context->saved_data["center"] = center;
    return moments;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    if (!grads[0].defined()) return torch::autograd::variable_list(5);
    const auto saved = context->get_saved_variables();
    const Tensor& mixing = saved[2];
    const FilterSizes n(saved[0], saved[1], mixing);
    const Tensor d = ((grads[0] + grads[0].mT()) / n.length).contiguous();
    torch::autograd::variable_list result(5);
    if (saved[1].requires_grad())
      result[1] = filter_gradient(saved[0], saved[1], mixing, saved[3], d,
                                  context->saved_data["center"].toBool());
    // Σₖ Dₖ Pₖ as one product; each Dₖ is symmetric.
    if (mixing.defined()) result[2] = d.flatten(0, 1).t().mm(saved[4].flatten(0, 1));
    return result;
  }

  static Tensor filter_gradient(const Tensor& x, const Tensor& h, const Tensor& mixing,
                                const Tensor& z, const Tensor& d, bool center) {
    const FilterSizes n(x, h, mixing);
    // The gradient for Y is the transpose of this, times Z.
    const Tensor weights = mixing.defined() ? d.matmul(mixing).contiguous() : d;
    const Tensor parts = at::zeros({x.size(0), h.numel()}, h.options());
    with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
      parallel_spans(x.size(0), 1, n.cost(), [&](kernels::Span span) {
        Scratch scratch;
        const DelayedCopies<T> delayed(n, center, scratch);
        T* grad = scratch.take<T>(n.rows * n.stride);
        for (int64_t k = span.first; k < span.last; ++k) {
          table.mix_rows(weights.const_data_ptr<T>() + k * n.outputs * n.rows, 1, n.rows,
                         {z.const_data_ptr<T>() + k * n.outputs * n.stride, n.outputs, n.stride},
                         {grad, n.rows, n.stride}, n.stride);
          for (int64_t c = 0; c < n.channels; ++c) {
            table.add_row_products(
                {grad + c * n.filters * n.stride, n.filters, n.stride},
                delayed.of(x.const_data_ptr<T>() + (k * n.channels + c) * n.samples),
                parts.data_ptr<T>() + k * h.numel() + n.filters_of(c), /*lower=*/false, n.stride);
          }
        }
      });
    });
    return parts.sum(0).view(h.sizes());
  }
};

}  // namespace

Tensor filtered_covariance(const Tensor& signals, const Tensor& filters, const Tensor& mixing,
                           bool center) {
  const auto fast = [&] {
    return FilteredCovariance::apply(
        signals.contiguous(), filters.contiguous(),
        mixing.defined() ? std::optional(mixing.contiguous()) : std::nullopt, center,
        needs_grad(filters) || needs_grad(mixing));
  };
  return fast_path({signals, filters, mixing}, fast, [center](const Tensors& given) {
    const Tensor filtered = correlate_in_aten(given[0], given[1].unsqueeze(2));
    return covariance_in_aten(given[2].defined() ? given[2].matmul(filtered) : filtered, center);
  });
}

}  // namespace spdnn::internal
