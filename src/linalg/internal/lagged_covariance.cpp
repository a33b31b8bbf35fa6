#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/lagged_covariance.h>
#include <spdnn/linalg/internal/scratch.h>

#include <torch/csrc/autograd/custom_function.h>

#include <numeric>

// Filtering a signal with zeros around it gives the products M = A + Aᵀ, where the block of the
// filters f and g is A_fg = Σ_τ w_fg(τ) R(τ), and w_fg(τ) = Σₖ h_f(k) h_g(k + τ), halved at τ = 0.
// The outputs E that overhang the ends are then taken out again. All outputs of a centred signal
// sum to zero, so E also gives the mean of the others: with E′ = E + E 1 1ᵀ / length, the
// covariance is S (M − E′Eᵀ) Sᵀ / length.

namespace spdnn::internal {
namespace {

struct LagSizes {
  int64_t channels, filters, taps, outputs;
  int64_t rows = channels * filters;
  int64_t overhang = 2 * (taps - 1);
  int64_t pair_stride = padded(channels * channels);
  int64_t row_stride = padded(rows);
  int64_t end_stride = padded(overhang);

  /// Multiplications in one trial's forward or backward pass.
  int64_t cost() const {
    return filters * filters * taps * pair_stride + rows * taps * end_stride +
           outputs * row_stride * (rows + 2 * end_stride + outputs) + 16 * rows * rows;
  }

  /// Calls `use(i, j, at)` with the place of entry (i, j) among the blocks A_fg.
  template <class Use>
  void for_each_entry(const Use& use) const {
    for (int64_t i = 0; i < rows; ++i) {
      for (int64_t g = 0; g < filters; ++g) {
        const int64_t first = (i % filters * filters + g) * pair_stride + i / filters * channels;
        for (int64_t d = 0; d < channels; ++d) use(i, d * filters + g, first + d);
      }
    }
  }

  /// Calls `use(at, first, second, factor)` for each term factor · h[first] · h[second] of w[at].
  template <class Use>
  void for_each_term(const Use& use) const {
    for (int64_t pair = 0; pair < filters * filters; ++pair) {
      for (int64_t lag = 0; lag < taps; ++lag) {
        for (int64_t k = 0; k + lag < taps; ++k)
          use(pair * taps + lag, pair / filters * taps + k, pair % filters * taps + k + lag,
              lag == 0 ? 0.5F : 1.0F);
      }
    }
  }
};

/// One batch's way from lagged products to covariances, and back.
struct LaggedPass {
  LagSizes n{};
  Indices trials;
  int64_t length = 0;
  bool center = false;
  Tensor products, ends;
  Tensor h;
  Tensor mixing;      ///< S, with padded rows; undefined for the identity.
  Tensor moments;     ///< The result.
  Tensor overhangs;   ///< S E′
  Tensor half_mixed;  ///< S (M − E′Eᵀ)

  template <class T>
  kernels::Rows<const T> lags_of(int64_t k) const {
    return {products.const_data_ptr<T>() + trials[k] * products.stride(0), n.taps, n.pair_stride};
  }

  template <class T>
  kernels::Rows<const T> delayed_ends(int64_t k, int64_t channel) const {
    return {ends.const_data_ptr<T>() + trials[k] * ends.stride(0) + channel * ends.stride(1),
            n.taps, 1};
  }

  /// False if cancellation would cost too many digits.
  template <class T>
  bool forward(const kernels::Table<T>& table) {
    constexpr T kMostRejection = std::is_same_v<T, float> ? 100 : 1e5;
    const T* taps = h.const_data_ptr<T>();
    std::vector<T> w(n.filters * n.filters * n.taps);
    n.for_each_term([&](int64_t at, int64_t first, int64_t second, T factor) {
      w[at] += factor * taps[first] * taps[second];
    });
    std::atomic<bool> accurate = true;
    parallel_spans(std::ssize(trials), 1, n.cost(), [&](kernels::Span span) {
      Scratch scratch;
      T* blocks = scratch.take<T>(n.filters * n.filters * n.pair_stride);
      T* a = scratch.take<T>(n.rows * n.rows);
      T* m = scratch.zeros<T>(n.rows * n.row_stride);
      T* e = scratch.take<T>(n.rows * n.end_stride);
      T* correction = scratch.take<T>(n.outputs * n.rows);
      for (int64_t k = span.first; k < span.last && accurate; ++k) {
        table.mix_rows(w.data(), n.taps, 1, lags_of<T>(k),
                       {blocks, n.filters * n.filters, n.pair_stride}, n.pair_stride);
        n.for_each_entry([&](int64_t i, int64_t j, int64_t at) { a[j * n.rows + i] = blocks[at]; });
        n.for_each_entry([&](int64_t i, int64_t j, int64_t at) {
          m[i * n.row_stride + j] = blocks[at] + a[i * n.rows + j];
        });
        for (int64_t c = 0; c < n.channels; ++c)
          table.mix_rows(taps, n.taps, 1, delayed_ends<T>(k, c),
                         {e + c * n.filters * n.end_stride, n.filters, n.end_stride}, n.end_stride);
        for (int64_t i = 0; i < n.rows; ++i) {
          T* row = e + i * n.end_stride;
          std::fill(row + n.overhang, row + n.end_stride, T{0});
          const T kept =
              m[i * n.row_stride + i] - std::transform_reduce(row, row + n.overhang, row, T{0});
          const T power = lags_of<T>(k).data[i / n.filters * (n.channels + 1)];
          const T gain = 2 * w[i % n.filters * (n.filters + 1) * n.taps];
          if (!(gain * power <= kMostRejection * kept)) accurate = false;
        }
        mix_and_trim(table, k, m, e, correction);
      }
    });
    return accurate;
  }

  template <class T>
  void mix_and_trim(const kernels::Table<T>& table, int64_t k, const T* m, const T* e,
                    T* correction) const {
    T* z = overhangs.data_ptr<T>() + k * overhangs.stride(0);
    T* p = half_mixed.data_ptr<T>() + k * half_mixed.stride(0);
    const auto mix = [&](const T* in, T* out, int64_t stride) {
      if (mixing.defined()) {
        table.mix_rows(mixing.const_data_ptr<T>(), n.row_stride, 1, {in, n.rows, stride},
                       {out, n.outputs, stride}, stride);
      } else {
        std::copy_n(in, n.rows * stride, out);
      }
    };
    mix(m, p, n.row_stride);
    mix(e, z, n.end_stride);
    const T share = 1 / static_cast<T>(length);
    for (T* row = z; center && row < z + n.outputs * n.end_stride; row += n.end_stride) {
      const T mean = std::reduce(row, row + n.overhang) * share;
      for (int64_t t = 0; t < n.overhang; ++t) row[t] += mean;
    }
    std::fill_n(correction, n.outputs * n.rows, T{0});
    table.add_row_products({z, n.outputs, n.end_stride}, {e, n.rows, n.end_stride}, correction,
                           /*lower=*/false, n.end_stride);
    for (int64_t i = 0; i < n.outputs; ++i) {
      for (int64_t j = 0; j < n.rows; ++j) p[i * n.row_stride + j] -= correction[i * n.rows + j];
    }
    T* out = moments.data_ptr<T>() + k * moments.stride(0);
    if (mixing.defined())
      table.add_row_products({p, n.outputs, n.row_stride},
                             {mixing.const_data_ptr<T>(), n.outputs, n.row_stride}, out,
                             /*lower=*/true, n.row_stride);
    for (int64_t i = 0; i < n.outputs; ++i) {
      for (int64_t j = 0; j <= i; ++j) {
        const T sum = mixing.defined() ? out[i * n.outputs + j] : p[i * n.row_stride + j];
        out[j * n.outputs + i] = out[i * n.outputs + j] = sum * share;
      }
    }
  }

  /// For D = (G + Gᵀ) / length, A has the gradient SᵀDS, and E has −SᵀD (S E′).
  template <class T>
  Tensor filter_gradient(const kernels::Table<T>& table, const Tensor& d) const {
    const int64_t lag_count = n.filters * n.filters * n.taps;
    const Tensor parts = at::zeros({std::ssize(trials), lag_count + h.numel()}, h.options());
    parallel_spans(std::ssize(trials), 1, n.cost(), [&](kernels::Span span) {
      Scratch scratch;
      T* ds = scratch.take<T>(n.outputs * n.row_stride);
      T* sds = scratch.take<T>(n.rows * n.row_stride);
      T* blocks = scratch.zeros<T>(n.filters * n.filters * n.pair_stride);
      T* e = scratch.take<T>(n.rows * n.end_stride);
      for (int64_t k = span.first; k < span.last; ++k) {
        const T* left = d.const_data_ptr<T>() + k * d.stride(0);
        const T* whole = left;
        const int64_t stride = mixing.defined() ? n.row_stride : n.rows;
        if (mixing.defined()) {
          const T* s = mixing.const_data_ptr<T>();
          table.mix_rows(left, n.outputs, 1, {s, n.outputs, stride}, {ds, n.outputs, stride},
                         stride);
          table.mix_rows(s, 1, stride, {ds, n.outputs, stride}, {sds, n.rows, stride}, stride);
          left = ds;
          whole = sds;
        }
        n.for_each_entry(
            [&](int64_t i, int64_t j, int64_t at) { blocks[at] = whole[i * stride + j]; });
        T* part = parts.data_ptr<T>() + k * parts.stride(0);
        table.add_row_products({blocks, n.filters * n.filters, n.pair_stride}, lags_of<T>(k), part,
                               /*lower=*/false, n.pair_stride);
        table.mix_rows(
            left, 1, stride,
            {overhangs.const_data_ptr<T>() + k * overhangs.stride(0), n.outputs, n.end_stride},
            {e, n.rows, n.end_stride}, n.end_stride);
        for (int64_t c = 0; c < n.channels; ++c)
          table.add_row_products({e + c * n.filters * n.end_stride, n.filters, n.end_stride},
                                 delayed_ends<T>(k, c), part + lag_count, /*lower=*/false,
                                 n.end_stride);
      }
    });
    const Tensor sums = parts.sum(0);
    const Tensor result = -sums.slice(0, lag_count).view(h.sizes());
    const T* taps = h.const_data_ptr<T>();
    const T* w = sums.const_data_ptr<T>();
    T* grad = result.data_ptr<T>();
    n.for_each_term([&](int64_t at, int64_t first, int64_t second, T factor) {
      grad[first] += factor * w[at] * taps[second];
      grad[second] += factor * w[at] * taps[first];
    });
    return result;
  }
};

/// Gives a finished pass its gradients.
struct LaggedCovariance : torch::autograd::Function<LaggedCovariance> {
  struct Holder : torch::CustomClassHolder {
    LaggedPass pass;
  };

  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& /*filters*/,
                        const std::optional<Tensor>& /*mixing*/,
                        const c10::intrusive_ptr<Holder>& holder) {
    context->saved_data["pass"] = c10::IValue::make_capsule(holder);
    return std::move(holder->pass.moments);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    // Only a trainer stores lagged products.
    if (c10::GradMode::is_enabled())
      throw Error("in a trainer, a covariance of filtered signals has no second derivative");
    const LaggedPass& pass = dynamic_cast<Holder&>(*context->saved_data["pass"].toCapsule()).pass;
    const Tensor d = ((grads[0] + grads[0].mT()) / pass.length).contiguous();
    torch::autograd::variable_list result(3);
    if (context->needs_input_grad(0)) {
      result[0] = with_table(d, [&]<class T>(const kernels::Table<T>& table, T) {
        return pass.filter_gradient(table, d);
      });
    }
    if (pass.mixing.defined())
      result[1] = d.flatten(0, 1).t().mm(pass.half_mixed.flatten(0, 1).slice(1, 0, pass.n.rows));
    return result;
  }
};

}  // namespace

LaggedProducts::LaggedProducts(const Tensor& signals, int64_t taps, bool center)
    : length_(signals.size(2) - taps + 1), center_(center) {
  const LagSizes n{signals.size(1), 1, taps, 1};
  const int64_t samples = signals.size(2);
  const int64_t stride = padded(padded(samples) + taps);
  const Tensor x = signals.contiguous();
  products_ = at::zeros({x.size(0), taps, n.pair_stride}, x.options());
  ends_ = at::zeros({x.size(0), n.channels, n.end_stride + taps}, x.options());
  with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    parallel_spans(x.size(0), 1, taps * n.pair_stride * samples, [&](kernels::Span span) {
      Scratch scratch;
      T* rows = scratch.zeros<T>(n.channels * stride);
      for (int64_t k = span.first; k < span.last; ++k) {
        for (int64_t c = 0; c < n.channels; ++c) {
          T* row = rows + c * stride;
          std::copy_n(x.const_data_ptr<T>() + (k * n.channels + c) * samples, samples, row);
          // The second time removes what rounding left of a large offset.
          for (int i = 0; center && i < 2; ++i) table.center_rows({row, 1, stride}, samples);
          T* end = ends_.data_ptr<T>() + k * ends_.stride(0) + c * ends_.stride(1);
          std::copy_n(row + length_, taps - 1, end);
          std::copy_n(row, taps - 1, end + n.overhang);
        }
        for (int64_t lag = 0; lag < taps; ++lag)
          table.add_row_products({rows, n.channels, stride}, {rows + lag, n.channels, stride},
                                 products_.data_ptr<T>() + (k * taps + lag) * n.pair_stride,
                                 /*lower=*/false, padded(samples));
      }
    });
  });
}

double LaggedProducts::bytes_for(const Tensor& signals, int64_t taps) {
  const LagSizes n{signals.size(1), 1, taps, 1};
  return static_cast<double>(signals.size(0) * signals.element_size()) *
         static_cast<double>(taps * n.pair_stride + n.channels * (n.end_stride + taps));
}

bool LaggedProducts::are_cheaper(const Tensor& signals, int64_t filters, int64_t taps,
                                 int64_t outputs) {
  const LagSizes n{signals.size(1), filters, taps, outputs};
  // Its many short loops run at about two thirds of the speed of the long ones over a signal.
  return signals.size(2) >= 2 * taps &&
         3 * n.cost() < 2 * (taps + outputs) * n.rows * signals.size(2);
}

Tensor LaggedProducts::covariance(const Indices& trials, const Tensor& filters,
                                  const Tensor& mixing) const {
  const auto holder = c10::make_intrusive<LaggedCovariance::Holder>();
  const int64_t channels = ends_.size(1);
  const LagSizes n{channels, filters.size(0), filters.size(1),
                   mixing.defined() ? mixing.size(0) : channels * filters.size(0)};
  const int64_t count = std::ssize(trials);
  holder->pass = {
      .n = n,
      .trials = trials,
      .length = length_,
      .center = center_,
      .products = products_,
      .ends = ends_,
      .h = filters.detach().contiguous(),
      .mixing = mixing.defined()
                    ? at::constant_pad_nd(mixing.detach(), {0, n.row_stride - n.rows}).contiguous()
                    : Tensor(),
      .moments = ends_.new_zeros({count, n.outputs, n.outputs}),
      .overhangs = ends_.new_empty({count, n.outputs, n.end_stride}),
      .half_mixed = ends_.new_empty({count, n.outputs, n.row_stride})};
  const bool accurate = with_table(ends_, [&]<class T>(const kernels::Table<T>& table, T) {
    return holder->pass.forward(table);
  });
  if (!accurate) return {};
  return LaggedCovariance::apply(filters, mixing.defined() ? std::optional(mixing) : std::nullopt,
                                 holder);
}

}  // namespace spdnn::internal
