#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/internal/triangle.h>
#include <spdnn/linalg/tensor.h>

#include <numbers>

namespace spdnn {
namespace {

/// Where each entry of the vectorised form sits in a flattened matrix, and the reverse.
struct TriangleLayout {
  Tensor positions;
  Tensor weights;
  Tensor sources;
  Tensor weights_in_matrix;  ///< 0 below the diagonal.
};

TriangleLayout new_triangle_layout(int64_t n, const at::TensorOptions& options) {
  const Tensor upper = at::triu_indices(n, n, 0, options.dtype(at::kLong));
  const Tensor lines = at::arange(n, upper.options());
  const Tensor row = at::minimum(lines.unsqueeze(1), lines);
  const Tensor column = at::maximum(lines.unsqueeze(1), lines);
  return {
      upper[0] * n + upper[1],
      at::ones({n * (n + 1) / 2}, options).masked_fill(upper[0] != upper[1], std::numbers::sqrt2),
      (row * n - (row * (row + 1)).floor_divide(2) + column).flatten(),
      at::ones({n, n}, options).masked_fill(row != column, std::numbers::sqrt2).triu()};
}

TriangleLayout triangle_layout(int64_t n, const Tensor& like) {
  if (!is_tracing() && internal::is_symbolic(like)) return new_triangle_layout(n, like.options());
  const auto part = [&](const char* name, Tensor TriangleLayout::* member) {
    return internal::constant(name, n, like,
                              [&] { return new_triangle_layout(n, at::kDouble).*member; });
  };
  return {part("triangle's positions", &TriangleLayout::positions),
          part("triangle's weights", &TriangleLayout::weights),
          part("triangle's sources", &TriangleLayout::sources),
          part("triangle's weights in the matrix", &TriangleLayout::weights_in_matrix)};
}

/// From matrices to vectors, or the transpose of that map. ATen's indexing along a last dimension
/// would take longer than the layers around it.
Tensor copy_upper(const Tensor& source, int64_t n, bool to_vectors) {
  const Tensor dense = source.contiguous();
  const int64_t length = n * (n + 1) / 2;
  at::DimVector shape(source.sizes().slice(0, source.dim() - (to_vectors ? 2 : 1)));
  const int64_t count = c10::multiply_integers(shape);
  shape.insert(shape.end(), to_vectors ? 1 : 2, to_vectors ? length : n);
  Tensor result = internal::empty_on_cpu(shape, source);
  internal::with_table(source, [&]<class T>(const kernels::Table<T>&, T) {
    internal::parallel_spans(count, 1, internal::kCostOfEntry * n * n, [&](kernels::Span span) {
      const T* in = dense.const_data_ptr<T>() + span.first * (to_vectors ? n * n : length);
      T* out = result.data_ptr<T>() + span.first * (to_vectors ? length : n * n);
      internal::copy_upper_triangles(in, out, span.last - span.first, n, to_vectors);
    });
  });
  return result;
}

Tensor upper_triangles(const Tensor& x) {
  if (internal::use_kernels(x, /*faster=*/true))
    return copy_upper(x, x.size(-1), /*to_vectors=*/true);
  const TriangleLayout layout = triangle_layout(internal::extent(x, -1), x);
  return x.flatten(-2).index_select(-1, layout.positions) * layout.weights;
}

Tensor adjoint_of_upper_triangles(const Tensor& grad, int64_t n) {
  if (!internal::needs_grad(grad) && internal::use_kernels(grad, /*faster=*/true))
    return copy_upper(grad, n, /*to_vectors=*/false);
  const TriangleLayout layout = triangle_layout(n, grad);
  Indices shape = grad.sizes().vec();
  shape.back() = n;
  shape.push_back(n);
  return grad.index_select(-1, layout.sources).reshape(shape) * layout.weights_in_matrix;
}

}  // namespace

Tensor vectorize(const Tensor& x) {
  check_matrices(x, "vectorize");
  // Autograd's own gradient of the indexing would add with atomics on a GPU.
  const bool has_own_gradient =
      internal::needs_grad(x) && internal::is_ordinary(x) && !is_tracing();
  if (!has_own_gradient) return upper_triangles(x);
  return internal::linear_map(x, upper_triangles, [n = x.size(-1)](const Tensor& grad) {
    return adjoint_of_upper_triangles(grad, n);
  });
}

Tensor unvectorize(const Tensor& vectors) {
  const int64_t size = internal::extent(vectors, -1);
  const auto n = static_cast<int64_t>(std::sqrt(2 * static_cast<double>(size)));
  require(n * (n + 1) / 2 == size, "unvectorize: ", size, " is not n(n + 1)/2 for any n");
  const TriangleLayout layout = triangle_layout(n, vectors);
  return (vectors / layout.weights).index_select(-1, layout.sources).unflatten(-1, {n, n});
}

}  // namespace spdnn
