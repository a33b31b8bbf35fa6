#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <torch/csrc/autograd/custom_function.h>

namespace spdnn {
namespace {

at::IntArrayRef batch_shape(const Tensor& x) {
  return x.sizes().slice(0, x.dim() - 2);
}

at::DimVector with_matrix_shape(at::IntArrayRef batch, int64_t rows, int64_t columns) {
  at::DimVector shape(batch.begin(), batch.end());
  shape.append({rows, columns});
  return shape;
}

kernels::CongruenceShape shape_of(const Tensor& w) {
  return {w.size(-2), w.size(-1), internal::matrix_count(w)};
}

struct Congruence : torch::autograd::Function<Congruence> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x,
                        const Tensor& w) {
    Tensor products;
    if (w.requires_grad()) {
      products =
          internal::empty_on_cpu(with_matrix_shape(batch_shape(x), w.size(-2), w.size(-1)), x);
    }
    context->save_for_backward({w, products});
    return internal::congruence_kernel(x, w, products);
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    internal::refuse_second_derivative("congruence");
    const auto saved = context->get_saved_variables();
    const Tensor& w = saved[0];
    return {context->needs_input_grad(0)
                ? internal::congruence_kernel(grads[0], internal::transposed(w))
                : Tensor(),
            context->needs_input_grad(1)
                ? internal::congruence_weight_gradient(saved[1], grads[0], w)
                : Tensor()};
  }
};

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
  internal::refuse_forward_mode(w, "congruence");
  if (w.dim() < 2 || w.size(-2) != x.size(-1) || w.dtype() != x.dtype()) {
    throw InputError("congruence: a ", shape_text(w.sizes()), " ", w.scalar_type(),
                     " weight does not fit ", shape_text(x.sizes()), " ", x.scalar_type(),
                     " matrices");
  }
  if (!internal::use_product_kernels(x) || !internal::use_product_kernels(w)) {
    return symmetrize(w.mT().matmul(x.matmul(w)));
  }
  // The kernel repeats the weights along leading dimensions; other broadcasts are made explicit.
  const at::DimVector batch = at::infer_size_dimvector(batch_shape(x), batch_shape(w));
  const at::IntArrayRef repeated = at::IntArrayRef(batch).slice(batch.size() - (w.dim() - 2));
  const auto expanded = [](const Tensor& matrices, at::IntArrayRef shape) {
    if (batch_shape(matrices) == shape) return matrices;
    return matrices.expand(with_matrix_shape(shape, matrices.size(-2), matrices.size(-1)));
  };
  if (internal::needs_grad(x) || internal::needs_grad(w)) {
    return Congruence::apply(expanded(x, batch), expanded(w, repeated));
  }
  return internal::congruence_kernel(expanded(x, batch), expanded(w, repeated));
}

}  // namespace spdnn
