#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <torch/csrc/autograd/custom_function.h>

#include <numbers>

namespace spdnn {
namespace {

bool factors_in_lanes(const Tensor& x) {
  return !internal::needs_grad(x) && internal::use_lane_kernels(x);
}

Tensor cholesky_kernel(const Tensor& x, bool inverse) {
  const Tensor a = x.contiguous();
  const int64_t n = a.size(-1);
  Tensor out = internal::empty_on_cpu(a.sizes(), a);
  internal::with_table(a, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(
        internal::matrix_count(a), table.lanes, n * n * n / 2, [&](kernels::Span span) {
          table.cholesky(a.const_data_ptr<T>(), out.data_ptr<T>(), inverse, n, span);
        });
  });
  return out;
}

/// The factor of 2 sym(X), which saves the halving.
Tensor factor_of_doubled(const Tensor& x) {
  const auto [factor, info] = at::linalg_cholesky_ex(x + x.mT());
  const Tensor failed = (info != 0).unsqueeze(-1).unsqueeze(-1);
  return internal::may_be_differentiated(factor) || is_tracing() ? factor.masked_fill(failed, NAN)
                                                                 : factor.masked_fill_(failed, NAN);
}

struct InverseFactor : torch::autograd::Function<InverseFactor> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& x) {
    Tensor inverse = inverse_cholesky_factor(x);
    context->save_for_backward({inverse});
    return inverse;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    return {internal::inverse_factor_backward(context->get_saved_variables()[0], grads[0])};
  }
};

}  // namespace

// For K = L⁻¹, dK = −Φ(K dX Kᵀ) K, where Φ keeps the lower triangle and halves the diagonal.
Tensor internal::inverse_factor_backward(const Tensor& inverse, const Tensor& grad) {
  const Tensor turned = product(grad, transposed(inverse));
  if (!spares_launches(turned)) return congruence(scaled(lower_half(turned), -1), inverse);
  const int64_t n = turned.size(-1);
  const auto make = [n] { return -lower_half(at::ones({n, n}, at::kDouble)); };
  return congruence(turned * constant("negative lower half", n, turned, make), inverse);
}

Tensor cholesky_factor(const Tensor& x) {
  check_matrices(x, "cholesky");
  if (factors_in_lanes(x)) return cholesky_kernel(x, /*inverse=*/false);
  return internal::in_gpu_batches(internal::Solver::kFactorization, x, [](const Tensor& batch) {
    return std::vector{factor_of_doubled(batch) / std::numbers::sqrt2};
  })[0];
}

Tensor inverse_cholesky_factor(const Tensor& x) {
  check_matrices(x, "cholesky");
  if (internal::needs_grad(x) && internal::is_ordinary(x)) return InverseFactor::apply(x);
  if (factors_in_lanes(x)) return cholesky_kernel(x, /*inverse=*/true);
  return internal::in_gpu_batches(internal::Solver::kFactorization, x, [](const Tensor& batch) {
    const int64_t n = internal::extent(batch, -1);
    const auto make = [&] { return at::eye(n, at::kDouble) * std::numbers::sqrt2; };
    const Tensor root_of_two = internal::spares_launches(batch)
                                   ? internal::constant("root of 2", n, batch, make)
                                   : identity_like(batch) * std::numbers::sqrt2;
    return std::vector{at::linalg_solve_triangular(factor_of_doubled(batch),
                                                   root_of_two.expand_as(batch), /*upper=*/false)};
  })[0];
}

}  // namespace spdnn
