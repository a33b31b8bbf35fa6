#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/internal/dispatch.h>

namespace spdnn {
namespace {

bool factors_in_lanes(const Tensor& x) {
  return !internal::needs_grad(x) && internal::use_lane_kernels(x);
}

Tensor cholesky_kernel(const Tensor& x, bool inverse) {
  const Tensor a = x.contiguous();
  const int64_t n = a.size(-1);
  Tensor out = at::empty(a.sizes(), a.options());
  internal::with_table(a, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(
        internal::matrix_count(a), table.lanes, n * n * n / 2, [&](kernels::Span span) {
          table.cholesky(a.const_data_ptr<T>(), out.data_ptr<T>(), inverse, n, span);
        });
  });
  return out;
}

}  // namespace

Tensor cholesky_factor(const Tensor& x) {
  check_matrices(x, "cholesky");
  if (factors_in_lanes(x)) return cholesky_kernel(x, /*inverse=*/false);
  const auto [factor, info] = at::linalg_cholesky_ex(symmetrize(x));
  return factor.masked_fill((info != 0).unsqueeze(-1).unsqueeze(-1), NAN);
}

Tensor inverse_cholesky_factor(const Tensor& x) {
  check_matrices(x, "cholesky");
  if (factors_in_lanes(x)) return cholesky_kernel(x, /*inverse=*/true);
  return at::linalg_solve_triangular(cholesky_factor(x), identity_like(x).expand_as(x),
                                     /*upper=*/false);
}

}  // namespace spdnn
