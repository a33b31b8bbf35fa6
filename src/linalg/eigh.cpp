#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/eigen_derivatives.h>
#include <spdnn/linalg/internal/gpus.h>
#include <spdnn/linalg/internal/launches.h>
#include <spdnn/linalg/internal/primitive.h>
#include <spdnn/linalg/internal/small_ops.h>

#include <atomic>

namespace spdnn {
namespace {

thread_local int64_t decompositions = 0;

Eigendecomposition decompose_in_lanes(const Tensor& x, bool with_vectors) {
  const Tensor a = x.contiguous();
  const int64_t n = a.size(-1);
  Eigendecomposition result{internal::empty_on_cpu(a.sizes().slice(0, a.dim() - 1), a),
                            with_vectors ? internal::empty_on_cpu(a.sizes(), a) : Tensor()};
  std::atomic<int64_t> unconverged = 0;
  internal::with_table(a, [&]<class T>(const kernels::Table<T>& table, T) {
    const T* input = a.const_data_ptr<T>();
    T* values = result.values.data_ptr<T>();
    T* vectors = with_vectors ? result.vectors.data_ptr<T>() : nullptr;
    internal::parallel_eigen_spans(
        internal::matrix_count(a), table.lanes, n,
        [&](kernels::Span span) { unconverged += table.eigh(input, {values, vectors}, n, span); });
  });
  internal::require_converged(unconverged, n);
  return result;
}

Eigendecomposition decompose_with_aten(const Tensor& x, bool with_vectors) {
  if (x.sym_size(-1) == 0) return {x.sum(-1), with_vectors ? at::empty_like(x) : Tensor()};
  // ATen fails the whole batch for one matrix that is not finite. Here that becomes 0, and so do
  // its eigenvalues, until they are multiplied by its `largest` entry.
  const Tensor largest = at::linalg_vector_norm(x, HUGE_VAL, {{-2, -1}}, /*keepdim=*/true);
  const Tensor unit = (x / largest).nan_to_num(0.0, 0.0, 0.0);
  // LAPACK's reduction underflows to NaN on low-rank matrices with empty rows. A shift far below
  // rounding prevents that.
  const double shift = std::pow(epsilon(x.scalar_type()), 2);
  Tensor doubled = unit + unit.mT();
  if (internal::spares_launches(x)) {
    doubled.diagonal(0, -2, -1).add_(shift);
  } else {
    doubled = doubled + shift * identity_like(x);
  }
  const std::vector<Tensor> solved =
      internal::in_gpu_batches(internal::Solver::kEigen, doubled, [&](const Tensor& batch) {
        if (!with_vectors) return std::vector{at::linalg_eigvalsh(batch)};
        const auto [values, vectors] = at::linalg_eigh(batch);
        return std::vector{values, vectors};
      });
  // (λ − shift) / 2
  return {at::rsub(solved[0], -shift / 2, /*alpha=*/-0.5) * largest.squeeze(-1),
          with_vectors ? solved[1] : Tensor()};
}

/// Where the eigenvalues are NaN, the vectors become so too.
Eigendecomposition with_lost_vectors(const Eigendecomposition& eigen) {
  if (!eigen.vectors.defined()) return eigen;
  return {eigen.values, eigen.vectors.add(eigen.values.unsqueeze(-2), /*alpha=*/0)};
}

/// With fewer passes over the data, since a CPU can afford to look whether LAPACK coped.
Eigendecomposition decompose_with_lapack(const Tensor& x, bool with_vectors) {
  const auto is_finite = [](const Tensor& values) {
    return !values.defined() || std::isfinite(values.sum().item<double>());
  };
  const Tensor doubled = x + x.mT();
  if (!is_finite(doubled)) return with_lost_vectors(decompose_with_aten(x, with_vectors));
  try {
    const auto [values, vectors] = with_vectors
                                       ? at::linalg_eigh(doubled.mT())
                                       : std::tuple(at::linalg_eigvalsh(doubled), Tensor());
    if (is_finite(values) && is_finite(vectors)) return {values.mul_(0.5), vectors};
  } catch (const c10::LinAlgError&) {
    return decompose_in_lanes(x, with_vectors);
  }
  return decompose_in_lanes(x, with_vectors);
}

Eigendecomposition eigensolve(const Tensor& x, bool with_vectors, bool for_function = false) {
  check_matrices(x, "eigh");
  const at::NoGradGuard no_grad;
  if (internal::is_ordinary(x)) decompositions += internal::matrix_count(x);
  if (internal::use_lane_kernels(x)) return decompose_in_lanes(x, with_vectors);
  if (internal::use_kernels(x, /*faster=*/true)) return decompose_with_lapack(x, with_vectors);
  const Eigendecomposition eigen = decompose_with_aten(x, with_vectors);
  return for_function ? eigen : with_lost_vectors(eigen);
}

/// The eigenvectors, for the derivative of the eigenvalues. Their own derivative divides by the
/// gaps between those, so it is refused where that loses half the digits.
Tensor vectors_for_values(const Tensor& values, const Tensor& vectors) {
  const double eps = epsilon(values.scalar_type());
  const Tensor upper = values.slice(-1, 1);
  const Tensor least_gap =
      std::sqrt(eps) * upper.abs() + 16 * eps * values.abs().amax(-1, /*keepdim=*/true);
  const Tensor tied = (upper - values.slice(-1, 0, -1) <= least_gap).any(-1, /*keepdim=*/true);
  return vectors + internal::refusal(vectors, 1,
                                     "eigenvalues that repeat have no second derivative; for a sum "
                                     "over them, take the trace of `eigen_function`",
                                     tied.unsqueeze(-1));
}

/// λⱼ − λᵢ, and infinity on the diagonal, so that a division leaves that out.
Tensor gaps_between(const Tensor& values) {
  const Tensor gaps = values.unsqueeze(-2) - values.unsqueeze(-1);
  return gaps.masked_fill(identity_like(gaps) != 0, HUGE_VAL);
}

/// dλᵢ = vᵢᵀ dX vᵢ and dvⱼ = Σᵢ vᵢ (vᵢᵀ dX vⱼ) / (λⱼ − λᵢ), over i ≠ j.
internal::Tensors eigh_tangents(const internal::Operands& /*given*/,
                                const internal::Tensors& outputs,
                                const internal::Tensors& tangents) {
  const Tensor& values = outputs[0];
  const Tensor& vectors = outputs[1];
  return {congruence(tangents[0], vectors_for_values(values, vectors)).diagonal(0, -2, -1).clone(),
          vectors.matmul(congruence(tangents[0], vectors) / gaps_between(values))};
}

internal::Tensors eigh_gradients(const internal::Pass& pass, const internal::Tensors& grads) {
  const Tensor& values = pass.kept[0];
  const Tensor& vectors = pass.kept[1];
  if (grads[1].defined()) {
    const Tensor inner = vectors.mT().matmul(grads[1]) / gaps_between(values);
    return {congruence(grads[0].defined() ? inner + grads[0].diag_embed() : inner, vectors.mT())};
  }
  if (!pass.is_differentiated && internal::is_ordinary(grads[0]))
    return {compose(vectors, grads[0])};
  return {congruence(grads[0].diag_embed(), vectors_for_values(values, vectors).mT())};
}

const internal::Primitive kEigh({
    .schema = "_eigh(Tensor x) -> (Tensor, Tensor)",
    .ranks = {2},
    .compute =
        [](const internal::Operands& given) {
          const auto [values, vectors] = eigensolve(given.tensors[0], /*with_vectors=*/true);
          return internal::Tensors{values, vectors};
        },
    .shapes =
        [](const internal::Operands& given) {
          const c10::SymInt n = given.tensors[0].sym_size(-1);
          return std::vector<c10::SymDimVector>{{n}, {n, n}};
        },
    .gradients = eigh_gradients,
    .tangents = eigh_tangents,
    .keeps_outputs = true,
});

}  // namespace

Eigendecomposition decompose(const Tensor& x) {
  return internal::is_ordinary(x) ? eigensolve(x, /*with_vectors=*/true) : eigh(x.detach());
}

Eigendecomposition internal::decompose_for_function(const Tensor& x) {
  return is_ordinary(x) ? eigensolve(x, /*with_vectors=*/true, /*for_function=*/true)
                        : decompose(x);
}

Tensor compose(const Tensor& vectors, const Tensor& values) {
  check_matrices(vectors, "compose");
  const at::NoGradGuard no_grad;
  if (!internal::use_product_kernels(vectors) || !internal::is_plain(values) ||
      values.sizes() != vectors.sizes().slice(0, vectors.dim() - 1) ||
      values.dtype() != vectors.dtype()) {
    return internal::symmetric_product(vectors * values.unsqueeze(-2), vectors.mT());
  }
  const Tensor v = vectors.contiguous();
  const Tensor lambda = values.contiguous();
  const int64_t n = v.size(-1);
  Tensor out = internal::empty_on_cpu(v.sizes(), v);
  internal::with_table(v, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(internal::matrix_count(v), 1, n * n * n, [&](kernels::Span span) {
      table.compose(v.const_data_ptr<T>(), lambda.const_data_ptr<T>(), out.data_ptr<T>(), n, span);
    });
  });
  return out;
}

Eigendecomposition eigh(const Tensor& x) {
  check_matrices(x, "eigh");
  const internal::Tensors pair = kEigh({{x}});
  return {pair[0], pair[1]};
}

Tensor eigenvalues(const Tensor& x) {
  if (internal::needs_grad(x) || !internal::is_ordinary(x)) return eigh(x).values;
  return eigensolve(x, /*with_vectors=*/false).values;
}

bool provably_above(const Tensor& x, double floor) {
  check_matrices(x, "provably_above");
  if (!internal::use_kernels(x, /*faster=*/true)) return false;
  const at::NoGradGuard no_grad;
  if (!internal::use_lane_kernels(x)) {
    const Tensor info =
        std::get<1>(at::linalg_cholesky_ex(symmetrize(x) - floor * identity_like(x)));
    return !info.any().item<bool>() && x.isfinite().all().item<bool>();
  }
  const Tensor a = x.contiguous();
  const int64_t n = a.size(-1);
  std::atomic<bool> above = true;
  internal::with_table(a, [&]<class T>(const kernels::Table<T>& table, T) {
    internal::parallel_spans(
        internal::matrix_count(a), table.lanes, n * n * (n / 3 + internal::kCostOfEntry),
        [&](kernels::Span span) {
          if (!table.all_exceed(a.const_data_ptr<T>(), static_cast<T>(floor), n, span))
            above = false;
        });
  });
  return above;
}

int64_t decomposition_count() {
  return decompositions;
}

}  // namespace spdnn
