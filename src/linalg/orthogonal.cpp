#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/orthogonal.h>

namespace spdnn {
namespace {

bool suits_stiefel_kernels(const Tensor& x) {
  return !internal::needs_grad(x) && x.size(-2) >= x.size(-1) && internal::use_product_kernels(x);
}

template <class Kernel>
Tensor fill_like(const Tensor& x, const Kernel& kernel) {
  Tensor out = internal::empty_on_cpu(x.sizes(), x);
  internal::with_table(x, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(internal::matrix_count(x), 1, 2 * x.size(-2) * x.size(-1) * x.size(-1),
                             [&](kernels::Span span) { kernel(table, out.data_ptr<T>(), span); });
  });
  return out;
}

}  // namespace

Tensor orthonormalize(const Tensor& x) {
  if (!suits_stiefel_kernels(x)) {
    return internal::in_gpu_batches(internal::Solver::kFactorization, x, [](const Tensor& batch) {
      const auto [q, r] = at::linalg_qr(batch);
      const Tensor one = internal::spares_launches(q)
                             ? internal::constant("one", 0, q, [] { return at::ones({}); })
                             : q.new_ones({});
      return std::vector{q * one.copysign(r.detach().diagonal(0, -2, -1).unsqueeze(-2))};
    })[0];
  }
  const Tensor dense = x.contiguous();
  return fill_like(x, [&]<class T>(const kernels::Table<T>& table, T* out, kernels::Span span) {
    table.orthonormalize(dense.const_data_ptr<T>(), out, x.size(-2), x.size(-1), span);
  });
}

Tensor project_tangent(const Tensor& w, const Tensor& v) {
  if (!suits_stiefel_kernels(w) || !suits_stiefel_kernels(v) || w.sizes() != v.sizes()) {
    const Tensor normal = w.mT().matmul(v);
    const Tensor doubled = normal + normal.mT();
    return doubled.dim() == 2 ? v.addmm(w, doubled, /*beta=*/1, /*alpha=*/-0.5)
                              : v.add(w.matmul(doubled), /*alpha=*/-0.5);
  }
  const Tensor point = w.contiguous();
  const Tensor vector = v.contiguous();
  return fill_like(w, [&]<class T>(const kernels::Table<T>& table, T* out, kernels::Span span) {
    table.project_tangent(point.const_data_ptr<T>(), vector.const_data_ptr<T>(), out, w.size(-2),
                          w.size(-1), span);
  });
}

}  // namespace spdnn
