#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/primitive.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn {
namespace {

using internal::Operands;
using internal::Tensors;

at::IntArrayRef batch_shape(const Tensor& x) {
  return x.sizes().slice(0, x.dim() - 2);
}

at::DimVector with_matrix_shape(at::IntArrayRef batch, int64_t rows, int64_t columns) {
  at::DimVector shape(batch.begin(), batch.end());
  shape.append({rows, columns});
  return shape;
}

kernels::CongruenceShape shape_of(const Tensor& w) {
  return {w.size(-2), w.size(-1), internal::matrix_count(w), /*any_input=*/true};
}

bool suits_congruence_kernel(const Tensor& x, const Tensor& w) {
  return internal::use_product_kernels(x) && internal::use_product_kernels(w);
}

Tensor congruence_in_aten(const Tensor& x, const Tensor& w) {
  return internal::symmetric_product(w.mT(), x.matmul(w));
}

/// WᵀXW, and X W if the weights will want their gradient.
Tensors congruence_outputs(const Operands& given) {
  const Tensor& x = given.tensors[0];
  const Tensor& w = given.tensors[1];
  if (!suits_congruence_kernel(x, w)) return {congruence_in_aten(x, w)};
  // The kernel repeats the weights along leading dimensions; other broadcasts are made explicit.
  const at::DimVector batch = at::infer_size_dimvector(batch_shape(x), batch_shape(w));
  const at::IntArrayRef repeated = at::IntArrayRef(batch).slice(batch.size() - (w.dim() - 2));
  const auto expanded = [](const Tensor& matrices, at::IntArrayRef shape) {
    if (batch_shape(matrices) == shape) return matrices;
    return matrices.expand(with_matrix_shape(shape, matrices.size(-2), matrices.size(-1)));
  };
  if (!given.wanted[1] || batch_shape(w) != repeated)
    return {internal::congruence_kernel(expanded(x, batch), expanded(w, repeated))};
  const Tensor products =
      internal::empty_on_cpu(with_matrix_shape(batch, w.size(-2), w.size(-1)), x);
  return {internal::congruence_kernel(expanded(x, batch), w, products), products};
}

/// (X + Xᵀ) T. If all share the weights `w`, the same product sums over the batch.
Tensor weight_gradient_in_aten(const Tensor& x, const Tensor& t, const Tensor& w) {
  const Tensor doubled = x + x.mT();
  if (w.dim() > 2 || batch_shape(x) != batch_shape(t)) return doubled.matmul(t);
  return doubled.flatten(0, -2).t().mm(t.flatten(0, -2));
}

Tensors congruence_gradients(const internal::Pass& pass, const Tensors& grads) {
  const Tensor w = pass.input(1);
  const Tensor& grad = grads[0];
  Tensors result(2);
  if (internal::spares_launches(grad)) {
    const Tensor turned = internal::scaled_product(w, grad + grad.mT(), 0.5);
    if (pass.wanted[0]) result[0] = internal::scaled_product(turned, w.mT(), 1);
    if (pass.wanted[1]) result[1] = weight_gradient_in_aten(pass.input(0), turned, w);
    return result;
  }
  if (pass.wanted[0]) result[0] = congruence(grad, internal::transposed(w));
  if (!pass.wanted[1]) return result;
  result[1] = !pass.kept.empty() && !pass.is_differentiated && internal::is_ordinary(grad)
                  ? internal::congruence_weight_gradient(pass.kept[0], grad, w)
                  : symmetrize(pass.input(0)).matmul(w).matmul(grad + grad.mT());
  return result;
}

Tensors congruence_tangents(const Operands& given, const Tensors& /*outputs*/,
                            const Tensors& tangents) {
  const Tensor& w = given.tensors[1];
  if (!tangents[1].defined()) return {congruence(tangents[0], w)};
  const Tensor half = tangents[1].mT().matmul(symmetrize(given.tensors[0]).matmul(w));
  const Tensor of_weights = half + half.mT();
  return {tangents[0].defined() ? congruence(tangents[0], w) + of_weights : of_weights};
}

const internal::Primitive kCongruence({
    .schema = "_congruence(Tensor x, Tensor w) -> Tensor",
    .ranks = {2, 2},
    .compute = congruence_outputs,
    .shapes =
        [](const Operands& given) {
          const c10::SymInt m = given.tensors[1].sym_size(-1);
          return std::vector<c10::SymDimVector>{{m, m}};
        },
    .gradients = congruence_gradients,
    .tangents = congruence_tangents,
});

}  // namespace

namespace internal {

Tensor congruence_kernel(const Tensor& x, const Tensor& w, const Tensor& products) {
  const Tensor dense_x = x.contiguous();
  const Tensor dense_w = w.contiguous();
  const kernels::CongruenceShape shape = shape_of(w);
  Tensor out = empty_on_cpu(with_matrix_shape(batch_shape(x), shape.m, shape.m), x);
  with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    T* saved = products.defined() ? products.data_ptr<T>() : nullptr;
    parallel_spans(matrix_count(x), 1, 2 * shape.n * shape.n * shape.m, [&](kernels::Span span) {
      table.congruence(dense_x.const_data_ptr<T>(), dense_w.const_data_ptr<T>(), out.data_ptr<T>(),
                       saved, shape, span);
    });
  });
  return out;
}

Tensor congruence_weight_gradient(const Tensor& products, const Tensor& grad, const Tensor& w) {
  const Tensor dense_grad = grad.contiguous();
  const kernels::CongruenceShape shape = shape_of(w);
  const int64_t count = matrix_count(products);
  // Items that share weights are summed in fixed parts, so the bits do not depend on the threads.
  const bool shared = shape.weights < count;
  const int64_t step = shared ? std::max<int64_t>(16, (count + 15) / 16) : count;
  at::DimVector sizes(w.sizes());
  sizes.insert(sizes.begin(), (count + step - 1) / step);
  const Tensor parts = empty_on_cpu(sizes, w);
  std::memset(parts.data_ptr(), 0, parts.nbytes());
  with_table(w, [&]<class T>(const kernels::Table<T>& table, T) {
    parallel_spans(count, shared ? step : 1, shape.n * shape.m * shape.m, [&](kernels::Span span) {
      for (int64_t first = span.first; first < span.last; first += step) {
        table.congruence_weight_grad(products.const_data_ptr<T>(), dense_grad.const_data_ptr<T>(),
                                     parts.data_ptr<T>() + first / step * w.numel(), shape,
                                     {first, std::min(span.last, first + step)});
      }
    });
  });
  return scaled_sum(parts, 1);
}

}  // namespace internal

Tensor congruence(const Tensor& x, const Tensor& w) {
  check_matrices(x, "congruence");
  if (w.dim() < 2 || w.sym_size(-2) != x.sym_size(-1) || w.dtype() != x.dtype()) {
    throw InputError("congruence: a ", shape_text(w.sizes()), " ", w.scalar_type(),
                     " weight does not fit ", shape_text(x.sizes()), " ", x.scalar_type(),
                     " matrices");
  }
  const bool is_left_to_aten =
      is_tracing() || (!suits_congruence_kernel(x, w) && !internal::spares_launches(x) &&
                       internal::are_ordinary({x, w}));
  return is_left_to_aten ? congruence_in_aten(x, w) : kCongruence({{x, w}})[0];
}

}  // namespace spdnn
