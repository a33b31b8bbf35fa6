#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/distance_hessian.h>
#include <spdnn/linalg/internal/dispatch.h>

namespace spdnn {

Tensor distance_hessian(const Eigendecomposition& logs, const Tensor& direction) {
  const at::NoGradGuard no_grad;
  const Tensor s = direction.to(logs.vectors.options()).contiguous();
  if (!internal::use_product_kernels(s) || !internal::is_ordinary(logs.vectors)) {
    const Tensor half_gap = (logs.values.unsqueeze(-1) - logs.values.unsqueeze(-2)) / 2;
    const Tensor curvature = (half_gap / half_gap.tanh()).masked_fill(half_gap == 0, 1);
    return congruence(curvature * congruence(s, logs.vectors), logs.vectors.mT());
  }
  const Tensor vectors = logs.vectors.contiguous();
  const Tensor values = logs.values.contiguous();
  const int64_t n = s.size(-1);
  Tensor out = at::empty(vectors.sizes(), s.options());
  internal::with_table(s, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(
        internal::matrix_count(vectors), 1, 4 * n * n * n, [&](kernels::Span span) {
          table.distance_hessian(vectors.const_data_ptr<T>(), values.const_data_ptr<T>(),
                                 s.const_data_ptr<T>(), internal::matrix_count(s),
                                 out.data_ptr<T>(), n, span);
        });
  });
  return out;
}

}  // namespace spdnn
