#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/congruence.h>
#include <spdnn/linalg/eigh.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/fast_path.h>
#include <spdnn/linalg/internal/frame.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/small_ops.h>
#include <spdnn/linalg/relative_eigenvalues.h>

#include <torch/csrc/autograd/custom_function.h>

#include <atomic>

namespace spdnn {
namespace {

struct PairBatch {
  Tensor b, inverses, factors, first, second;

  /// Of K B Kᵀ, with K the inverse Cholesky factor of A.
  Eigendecomposition solve(bool with_vectors) const {
    if (factors.defined()) return solve_in_lanes(with_vectors);
    const Tensor whitened =
        congruence(b.index_select(0, second), inverses.index_select(0, first).mT());
    return with_vectors ? decompose(whitened) : Eigendecomposition{eigenvalues(whitened)};
  }

  /// The positions of the matrices of each member, band by band.
  Indices matrix_indices(const Tensor& members, int64_t limit) const {
    const int64_t bands = internal::matrix_count(b) / b.size(0);
    Indices indices;
    indices.reserve(members.numel() * bands);
    for (const int64_t member : to_indices(members)) {
      if (member < 0 || member >= limit)
        throw InputError("the index ", member, " is outside a set of ", limit, " matrices");
      for (int64_t band = 0; band < bands; ++band) indices.push_back(member * bands + band);
    }
    return indices;
  }

  Eigendecomposition solve_in_lanes(bool with_vectors) const {
    const Indices origins = matrix_indices(first, inverses.size(0));
    const Indices targets = matrix_indices(second, b.size(0));
    const int64_t n = b.size(-1);
    Indices shape = b.sizes().vec();
    shape[0] = first.size(0);
    Eigendecomposition result{b.new_empty(Indices(shape.begin(), shape.end() - 1)),
                              with_vectors ? b.new_empty(shape) : Tensor()};
    std::atomic<int64_t> unconverged = 0;
    internal::with_table(b, [&]<class T>(const kernels::Table<T>& table, T) {
      const kernels::FactorPairs<T> pairs{inverses.const_data_ptr<T>(), factors.const_data_ptr<T>(),
                                          origins.data(), targets.data()};
      const kernels::EighOutput<T> out{
          .values = result.values.data_ptr<T>(),
          .vectors = with_vectors ? result.vectors.data_ptr<T>() : nullptr,
          .for_sums = !with_vectors};
      internal::parallel_eigen_spans(std::ssize(origins), table.lanes, n, [&](kernels::Span span) {
        unconverged += table.relative_eigh(pairs, out, n, span);
      });
    });
    internal::require_converged(unconverged, n);
    return result;
  }
};

/// The sums of `PairEigenvalues` by the kernels. A hinge leaves many pairs without a gradient, and
/// those cost nothing.
struct PairGradients {
  Tensor values, vectors, grad;
  int64_t n = values.size(-1);
  int64_t bands = values.numel() / (values.size(0) * n);

  Tensor of_first(const Tensor& inverses, const Tensor& first) const {
    const Tensor weights = -grad * values;
    return congruence(summed(inverses.sizes(), first,
                             [&]<class T>(const kernels::Table<T>& table, int64_t k, T*, T* out) {
                               table.compose(vectors.const_data_ptr<T>() + k * n * n,
                                             weights.const_data_ptr<T>() + k * n, out, n, {0, 1});
                             }),
                      inverses);
  }

  Tensor of_second(at::IntArrayRef shape, const Tensor& inverses, const Tensor& first,
                   const Tensor& second) const {
    const Tensor outward = internal::transposed(inverses).contiguous();
    const Indices origins = to_indices(first);
    return summed(shape, second,
                  [&]<class T>(const kernels::Table<T>& table, int64_t k, T* u, T* out) {
                    const int64_t origin = origins[k / bands] * bands + k % bands;
                    table.product(outward.const_data_ptr<T>() + origin * n * n,
                                  vectors.const_data_ptr<T>() + k * n * n, u, {n, n, n}, {0, 1});
                    table.compose(u, grad.const_data_ptr<T>() + k * n, out, n, {0, 1});
                  });
  }

  /// For each member of a set, the sum of `term(table, matrix, spare, out)` over its pairs.
  template <class Term>
  Tensor summed(at::IntArrayRef shape, const Tensor& members, const Term& term) const {
    const std::vector<Indices> pairs_of = class_members(to_indices(members), shape[0]);
    Tensor sums = internal::empty_on_cpu(shape, values);
    internal::with_table(values, [&]<class T>(const kernels::Table<T>& table, T) {
      const int64_t cost = 2 * n * n * n * (values.size(0) / shape[0] + 1);
      internal::parallel_spans(shape[0] * bands, 1, cost, [&](kernels::Span span) {
        internal::Scratch scratch;
        T* spare = scratch.take<T>(n * n);
        T* part = scratch.take<T>(n * n);
        for (int64_t i = span.first; i < span.last; ++i) {
          T* sum = sums.data_ptr<T>() + i * n * n;
          std::fill_n(sum, n * n, T{0});
          for (const int64_t pair : pairs_of[i / bands]) {
            const int64_t k = pair * bands + i % bands;
            const std::span own(grad.const_data_ptr<T>() + k * n, n);
            if (std::ranges::count(own, T{0}) == n) continue;
            term(table, k, spare, part);
            internal::for_each_value(n * n, [=](int64_t j) { sum[j] += part[j]; });
          }
        }
      });
    });
    return sums;
  }
};

/// With UᵀAU = I and UᵀBU = Λ, dλᵢ = uᵢᵀ (dB − λᵢ dA) uᵢ.
struct PairEigenvalues : torch::autograd::Function<PairEigenvalues> {
  static Tensor forward(torch::autograd::AutogradContext* context, const Tensor& /*a*/,
                        const Tensor& b, const PairBatch* pairs) {
    auto [values, vectors] = pairs->solve(/*with_vectors=*/true);
    context->set_materialize_grads(false);
    context->save_for_backward({values, vectors, pairs->inverses, pairs->first, pairs->second});
    context->saved_data["shape"] = b.sizes();
    return values;
  }

  static torch::autograd::variable_list backward(torch::autograd::AutogradContext* context,
                                                 const torch::autograd::variable_list& grads) {
    if (!grads[0].defined()) return torch::autograd::variable_list(3);
    const auto saved = context->get_saved_variables();
    const Tensor& inverses = saved[2];
    const Tensor& vectors = saved[1];
    torch::autograd::variable_list result(3);
    if (internal::is_plain(vectors) && internal::use_product_kernels(vectors)) {
      const PairGradients pairs{saved[0].contiguous(), vectors.contiguous(), grads[0].contiguous()};
      if (context->needs_input_grad(0)) result[0] = pairs.of_first(inverses, saved[3]);
      if (context->needs_input_grad(1))
        result[1] = pairs.of_second(context->saved_data["shape"].toIntVector(), inverses, saved[3],
                                    saved[4]);
      return result;
    }
    // U = KᵀV, so the pairs of one A add up before its K is applied.
    if (context->needs_input_grad(0))
      result[0] = congruence(
          at::zeros_like(inverses).index_add_(0, saved[3], compose(vectors, -grads[0] * saved[0])),
          inverses);
    if (context->needs_input_grad(1))
      result[1] =
          vectors.new_zeros(context->saved_data["shape"].toIntVector())
              .index_add_(
                  0, saved[4],
                  compose(internal::product(
                              internal::transposed(inverses).index_select(0, saved[3]), vectors),
                          grads[0]));
    return result;
  }
};

}  // namespace

RelativeEigenvalues::RelativeEigenvalues(const Tensor& a, const Tensor& b) : a_(a), b_(b) {
  check_matrices(a, "relative eigenvalues");
  require(a.dim() >= 3 && b.dim() >= 3 && a.sizes().slice(1) == b.sizes().slice(1) &&
              a.dtype() == b.dtype(),
          "relative eigenvalues: sets of ", shape_text(a.sizes()), " ", a.scalar_type(), " and ",
          shape_text(b.sizes()), " ", b.scalar_type());
  if (!internal::are_ordinary({a, b})) return;
  const at::NoGradGuard no_grad;
  inverses_ = inverse_cholesky_factor(a).contiguous();
  if (internal::use_product_kernels(b)) factors_ = cholesky_factor(b).contiguous();
}

Tensor RelativeEigenvalues::operator()(const Tensor& first, const Tensor& second) const {
  const auto fast = [&] {
    const PairBatch pairs{b_.detach(), inverses_, factors_, first, second};
    if (internal::needs_grad(a_) || internal::needs_grad(b_))
      return PairEigenvalues::apply(a_, b_, &pairs);
    return pairs.solve(/*with_vectors=*/false).values;
  };
  return internal::fast_path({a_, b_}, fast, [first, second](const internal::Tensors& sets) {
    return eigenvalues(internal::whitened_pairs(sets[0], sets[1], first, second));
  });
}

}  // namespace spdnn
