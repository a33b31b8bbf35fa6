#include <spdnn/linalg/cholesky.h>
#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/reference_distances.h>
#include <spdnn/linalg/internal/scratch.h>
#include <spdnn/linalg/internal/small_ops.h>

namespace spdnn::internal {
namespace {

/// With K X Kᵀ = V Λ Vᵀ and U = KᵀV, d² = Σ log² λ has the gradient U diag(2 log λ / λ) Uᵀ.
/// The pairs stand in the order trial, reference, band.
template <class T>
class ReferencePass {
 public:
  ReferencePass(const Tensor& references, const Tensor& x)
      : inverses_(inverse_cholesky_factor(references).contiguous()), x_(x) {}

  void forward(const Indices& own, const Tensor& squares, const Tensor& tangents) const {
    const Tensor factors = cholesky_factor(x_).contiguous();
    Indices first;
    Indices second;
    for (int64_t k = 0; k < trials_ * per_trial_; ++k) {
      first.push_back(k % per_trial_);
      second.push_back(k / per_trial_ * bands_ + k % bands_);
    }
    const kernels::FactorPairs<T> pairs{matrix(inverses_, 0), matrix(factors, 0), first.data(),
                                        second.data()};
    T* slopes = slopes_.data_ptr<T>();
    const int64_t step = trials_in_group(4 * table_.lanes, n_, per_trial_);
    parallel_spans(trials_, step, per_trial_ * n_ * n_ * (n_ + 100), [&](kernels::Span span) {
      require_converged(table_.relative_eigh(pairs, {slopes, matrix(vectors_, 0)}, n_,
                                             {span.first * per_trial_, span.last * per_trial_}),
                        n_);
      std::vector<T> logs(bands_ * n_);
      for_each_pair(span, [&](int64_t trial, int64_t reference, int64_t k) {
        T sum = 0;
        for (int64_t i = 0; i < bands_ * n_; ++i) {
          logs[i] = std::log(slopes[k * n_ + i]);
          sum += logs[i] * logs[i];
          slopes[k * n_ + i] = 2 * logs[i] / slopes[k * n_ + i];
        }
        squares.data_ptr<T>()[reference * trials_ + trial] = sum;
        if (reference == own[trial])
          table_.compose(matrix(vectors_, k), logs.data(), matrix(tangents, trial * bands_), n_,
                         {0, bands_});
      });
    });
  }

  Tensors operator()(const Tensor& grad) const {
    const Tensor outward = transposed(inverses_).contiguous();
    const Tensor result = empty_on_cpu(x_.sizes(), x_);
    const int64_t size = bands_ * n_ * n_;
    parallel_spans(trials_, 1, 2 * per_trial_ * n_ * n_ * n_, [&](kernels::Span span) {
      Scratch scratch;
      T* u = scratch.take<T>(size);
      T* term = scratch.take<T>(size);
      std::fill(matrix(result, span.first * bands_), matrix(result, span.last * bands_), T{0});
      for_each_pair(span, [&](int64_t trial, int64_t reference, int64_t k) {
        const T weight = grad.const_data_ptr<T>()[reference * trials_ + trial];
        if (weight == 0) return;
        table_.product(matrix(outward, reference * bands_), matrix(vectors_, k), u, {n_, n_, n_},
                       {0, bands_});
        table_.compose(u, slopes_.const_data_ptr<T>() + k * n_, term, n_, {0, bands_});
        T* sum = matrix(result, trial * bands_);
        for_each_value(size, [=](int64_t i) { sum[i] += weight * term[i]; });
      });
    });
    return {result};
  }

 private:
  T* matrix(const Tensor& matrices, int64_t index) const {
    return matrices.data_ptr<T>() + index * n_ * n_;
  }

  /// Calls `use(trial, reference, the pair of their first bands)`.
  template <class Use>
  void for_each_pair(kernels::Span trials, const Use& use) const {
    for (int64_t k = trials.first * per_trial_; k < trials.last * per_trial_; k += bands_)
      use(k / per_trial_, k % per_trial_ / bands_, k);
  }

  const kernels::Table<T>& table_ = kernels::table<T>();
  Tensor inverses_;
  Tensor x_;
  int64_t n_ = x_.size(-1);
  int64_t trials_ = x_.size(0);
  int64_t bands_ = matrix_count(x_) / trials_;
  int64_t per_trial_ = matrix_count(inverses_);
  Tensor vectors_ = empty_on_cpu({trials_ * per_trial_, n_, n_}, x_);
  Tensor slopes_ = empty_on_cpu({trials_ * per_trial_, n_}, x_);
};

}  // namespace

ReferenceDistances reference_distances(const Tensor& references, const Tensor& x,
                                       const Indices& own) {
  return with_table(x, [&]<class T>(const kernels::Table<T>&, T) {
    const ReferencePass<T> pass(references, x);
    const Tensor squares = empty_on_cpu({references.size(0), x.size(0)}, x);
    const Tensor tangents = empty_on_cpu(x.sizes(), x);
    pass.forward(own, squares, tangents);
    return ReferenceDistances{{squares, pass}, tangents};
  });
}

}  // namespace spdnn::internal
