#include <spdnn/linalg/internal/block_pool.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <ATen/EmptyTensor.h>

namespace spdnn::internal {
namespace {

/// Above this many values, LibTorch's threads and wider vectors win.
constexpr int64_t kMostValues = 65'536;

bool is_small(const Tensor& x) {
  return is_plain(x) && !needs_grad(x) && x.is_contiguous() && x.numel() <= kMostValues;
}

bool are_alike(const Tensor& a, const Tensor& b) {
  return is_small(a) && is_small(b) && a.sizes() == b.sizes() && a.dtype() == b.dtype();
}

/// A new tensor of x's dtype, after `fill(out, in)` on the values of both.
template <class Fill>
Tensor filled(at::IntArrayRef shape, const Tensor& x, const Fill& fill) {
  Tensor out = empty_on_cpu(shape, x);
  with_table(x, [&]<class T>(const kernels::Table<T>&, T) {
    fill(out.data_ptr<T>(), x.const_data_ptr<T>());
  });
  return out;
}

Tensor symmetric_parts(const Tensor& x) {
  const Tensor dense = x.contiguous();
  const int64_t n = x.size(-1);
  return filled(x.sizes(), dense, [&]<class T>(T* out, const T* in) {
    parallel_spans(matrix_count(x), 1, kCostOfEntry * n * n,
                   [&](kernels::Span span) { kernels::table<T>().symmetrize(in, out, n, span); });
  });
}

}  // namespace

Tensor empty_on_cpu(at::IntArrayRef shape, const Tensor& x) {
  return at::detail::empty_generic(shape, block_pool(), c10::DispatchKeySet(c10::DispatchKey::CPU),
                                   x.scalar_type(), std::nullopt);
}

Tensor scaled(const Tensor& x, double factor) {
  if (!is_small(x)) return x * factor;
  return filled(x.sizes(), x, [&]<class T>(T* out, const T* in) {
    for_each_value(x.numel(), [=, by = static_cast<T>(factor)](int64_t i) { out[i] = in[i] * by; });
  });
}

Tensor added(const Tensor& a, const Tensor& b, double factor) {
  if (!are_alike(a, b)) return factor == 1 ? a + b : a.add(b, factor);
  return filled(a.sizes(), a, [&]<class T>(T* out, const T* in) {
    const T* other = b.const_data_ptr<T>();
    const auto by = static_cast<T>(factor);
    for_each_value(a.numel(), [=](int64_t i) { out[i] = in[i] + other[i] * by; });
  });
}

void assign(const Tensor& to, const Tensor& from) {
  if (!are_alike(to, from) || to.is_inference()) {
    to.copy_(from);
    return;
  }
  std::memmove(to.data_ptr(), from.const_data_ptr(), from.nbytes());
  to.unsafeGetTensorImpl()->bump_version();  // So that autograd notices if it has saved `to`.
}

void add_to(const Tensor& to, const Tensor& b, double factor) {
  if (!are_alike(to, b) || to.is_inference()) {
    to.add_(b, factor);
    return;
  }
  with_table(to, [&]<class T>(const kernels::Table<T>&, T) {
    for_each_value(to.numel(), [out = to.data_ptr<T>(), in = b.const_data_ptr<T>(),
                                by = static_cast<T>(factor)](int64_t i) { out[i] += in[i] * by; });
  });
  to.unsafeGetTensorImpl()->bump_version();
}

Tensor transposed(const Tensor& x) {
  if (!is_small(x)) return x.mT();
  const int64_t rows = x.size(-2);
  const int64_t columns = x.size(-1);
  at::DimVector shape(x.sizes());
  std::swap(shape.end()[-1], shape.end()[-2]);
  return filled(shape, x, [&]<class T>(T* out, const T* in) {
    for (const T* end = in + x.numel(); in < end; out += rows * columns) {
      for (int64_t i = 0; i < rows; ++i) {
        for (int64_t j = 0; j < columns; ++j) out[j * rows + i] = *in++;
      }
    }
  });
}

Tensor product(const Tensor& a, const Tensor& b) {
  const auto batch = [](const Tensor& x) { return x.sizes().slice(0, x.dim() - 2); };
  if (!is_small(a) || !is_small(b) || std::min(a.dim(), b.dim()) < 2 || batch(a) != batch(b) ||
      a.dtype() != b.dtype() || a.size(-1) != b.size(-2) || !use_product_kernels(a))
    return a.matmul(b);
  const kernels::ProductShape n{a.size(-2), a.size(-1), b.size(-1)};
  at::DimVector shape(a.sizes());
  shape.back() = n.columns;
  return filled(shape, a, [&]<class T>(T* out, const T* in) {
    parallel_spans(matrix_count(a), 1, n.rows * n.depth * n.columns, [&](kernels::Span span) {
      kernels::table<T>().product(in, b.const_data_ptr<T>(), out, n, span);
    });
  });
}

Tensor product(const Tensor& a, const Tensor& b, double factor) {
  return is_small(a) ? scaled(product(a, b), factor) : scaled_product(a, b, factor);
}

Tensor gram_matrix(const Tensor& x) {
  return is_small(x) ? symmetrize(product(transposed(x), x)) : symmetric_product(x.mT(), x);
}

Tensor lower_half(const Tensor& x) {
  if (!is_small(x)) return (x.tril() + x.tril(-1)) * 0.5;
  const int64_t n = x.size(-1);
  return filled(x.sizes(), x, [&]<class T>(T* out, const T* in) {
    for (int64_t row = 0; row < x.numel() / n; ++row, in += n, out += n) {
      T* diagonal = std::copy_n(in, row % n, out);
      *diagonal = in[row % n] / 2;
      std::fill(diagonal + 1, out + n, T{0});
    }
  });
}

Tensor scaled_sum(const Tensor& x, double factor) {
  if (!is_small(x)) return x.sum(0) * factor;
  const int64_t size = x.numel() / x.size(0);
  return filled(x.sizes().slice(1), x, [&]<class T>(T* out, const T* in) {
    std::copy_n(in, size, out);
    for (const T *part = in + size, *end = in + x.numel(); part < end; part += size)
      for_each_value(size, [=](int64_t i) { out[i] += part[i]; });
    for_each_value(size, [=, by = static_cast<T>(factor)](int64_t i) { out[i] *= by; });
  });
}

Tensor batch_mean(const Tensor& x) {
  return is_small(x) ? scaled_sum(x, 1 / static_cast<double>(x.size(0))) : x.mean(0);
}

Tensor selected_rows(const Tensor& x, const Indices& rows) {
  const auto exists = [&](int64_t row) { return row >= 0 && row < x.size(0); };
  if (!is_plain(x) || needs_grad(x) || !x.is_contiguous() || x.dim() == 0 ||
      !std::ranges::all_of(rows, exists))
    return x.index_select(0, index_tensor(rows, x.device()));
  at::DimVector shape(x.sizes());
  shape[0] = std::ssize(rows);
  const int64_t size = x.numel() / x.size(0);
  return filled(shape, x, [&]<class T>(T* out, const T* in) {
    parallel_spans(std::ssize(rows), 1, 8 * size, [&](kernels::Span span) {
      for (int64_t k = span.first; k < span.last; ++k)
        std::copy_n(in + rows[k] * size, size, out + k * size);
    });
  });
}

Tensor stacked(at::TensorList parts) {
  const Tensor& first = parts.front();
  if (!std::ranges::all_of(parts, [&](const Tensor& part) { return are_alike(first, part); }))
    return at::stack(parts);
  at::DimVector shape{std::ssize(parts)};
  shape.append(first.sizes().begin(), first.sizes().end());
  return filled(shape, first, [&]<class T>(T* out, const T*) {
    for (const Tensor& part : parts) out = std::copy_n(part.const_data_ptr<T>(), part.numel(), out);
  });
}

}  // namespace spdnn::internal

spdnn::Tensor spdnn::symmetrize(const Tensor& x) {
  if (x.dim() < 2 || !internal::is_plain(x) || !internal::use_product_kernels(x) ||
      x.size(-1) != x.size(-2))
    return (x + x.mT()) * 0.5;
  if (!internal::needs_grad(x)) return internal::symmetric_parts(x);
  return internal::linear_map(x, internal::symmetric_parts, symmetrize);  // It is its own adjoint.
}
