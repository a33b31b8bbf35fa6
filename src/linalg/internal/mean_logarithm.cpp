#include <spdnn/linalg/internal/dispatch.h>
#include <spdnn/linalg/internal/mean_logarithm.h>
#include <spdnn/linalg/internal/passes.h>
#include <spdnn/linalg/internal/scratch.h>

namespace spdnn::internal {
namespace {

constexpr kernels::ScalarFunction kLogarithm{kernels::FunctionKind::kLog, 0, kNoFloor};

template <class T>
class MeanLogarithm {
 public:
  MeanLogarithm(const Taped& x, const Taped& w) : x_(x), w_(w) {}

  Tensor forward() const {
    at::DimVector shape(w_.value.sizes());
    shape.end()[-2] = m_;
    const Tensor sums = zeros_for_groups(shape);
    for_each_group([&](int64_t group, int64_t first, kernels::Span all) {
      Scratch scratch;
      T* matrices = scratch.take<T>(all.last * m_ * m_);
      T* logs = scratch.take<T>(all.last * m_);
      T* values = item(values_, first);
      table_.congruence(item(x_.value, first), item(w_.value, 0), matrices, item(products_, first),
                        {n_, m_, bands_, /*any_input=*/true}, all);
      require_converged(table_.eigh(matrices, {values, item(vectors_, first)}, m_, all), m_);
      for (int64_t i = 0; i < all.last * m_; ++i) logs[i] = map_value(values[i], kLogarithm);
      table_.compose(item(vectors_, first), logs, matrices, m_, all);
      const int64_t size = bands_ * m_ * m_;
      for (const T* trial = matrices; trial < matrices + all.last * m_ * m_; trial += size)
        for_each_value(size,
                       [=, sum = item(sums, group * bands_)](int64_t i) { sum[i] += trial[i]; });
    });
    return scaled_sum(sums, share_);
  }

  void operator()(const Tensor& grad) const {
    const Tensor shared = scaled(grad, share_).contiguous();
    const Tensor of_w = zeros_for_groups(at::DimVector(w_.value.sizes()));
    const Tensor of_x = x_.tape != nullptr ? empty_on_cpu(x_.value.sizes(), grad) : Tensor();
    const Tensor back = of_x.defined() ? transposed(w_.value).contiguous() : Tensor();
    for_each_group([&](int64_t group, int64_t first, kernels::Span all) {
      Scratch scratch;
      T* inner = scratch.take<T>(all.last * m_ * m_);
      for (int64_t k = 0; k < all.last; k += bands_)
        std::copy_n(item(shared, 0), bands_ * m_ * m_, inner + k * m_ * m_);
      // The slopes of a logarithm do not need its values.
      table_.eigen_backward(item(vectors_, first), item(values_, first), item(values_, first),
                            inner, kLogarithm, inner, m_, all);
      table_.congruence_weight_grad(item(products_, first), inner, item(of_w, group * bands_),
                                    {n_, m_, bands_}, all);
      if (of_x.defined())
        table_.congruence(inner, item(back, 0), item(of_x, first), nullptr, {m_, n_, bands_}, all);
    });
    w_.add_gradient(scaled_sum(of_w, 1));
    if (of_x.defined()) x_.add_gradient(of_x);
  }

 private:
  static T* item(const Tensor& matrices, int64_t index) {
    return matrices.data_ptr<T>() + index * matrices.size(-2) * matrices.size(-1);
  }

  Tensor zeros_for_groups(at::DimVector shape) const {
    shape.insert(shape.begin(), (count_ + step_ - 1) / step_);
    Tensor zeros = empty_on_cpu(shape, x_.value);
    std::memset(zeros.data_ptr(), 0, zeros.nbytes());
    return zeros;
  }

  /// Calls `body(group, its first matrix, its matrices from there)`.
  template <class Body>
  void for_each_group(const Body& body) const {
    parallel_spans(count_, step_, m_ * m_ * (5 * n_ + 100), [&](kernels::Span span) {
      for (int64_t first = span.first; first < span.last; first += step_)
        body(first / step_, first, kernels::Span{0, std::min(step_, span.last - first)});
    });
  }

  const kernels::Table<T>& table_ = kernels::table<T>();
  Taped x_;
  Taped w_;
  int64_t n_ = w_.value.size(-2);
  int64_t m_ = w_.value.size(-1);
  int64_t bands_ = matrix_count(w_.value);
  int64_t count_ = matrix_count(x_.value);
  int64_t step_ = trials_in_group(table_.lanes, m_, bands_) * bands_;
  double share_ = static_cast<double>(bands_) / static_cast<double>(count_);
  Tensor products_ = empty_on_cpu({count_, n_, m_}, x_.value);
  Tensor vectors_ = empty_on_cpu({count_, m_, m_}, x_.value);
  Tensor values_ = empty_on_cpu({count_, 1, m_}, x_.value);
};

}  // namespace

Taped mean_logarithm(const Taped& x, const Taped& w) {
  if (!use_lane_kernels(x.value) || !x.value.is_contiguous() || !w.value.is_contiguous())
    return batch_mean(logm(congruence(x, w)));
  return with_table(x.value, [&]<class T>(const kernels::Table<T>&, T) {
    const MeanLogarithm<T> pass(x, w);
    std::deque<Taped::Entry>* tape = w.tape != nullptr ? w.tape : x.tape;
    return tape != nullptr ? Taped(pass.forward(), *tape, pass) : Taped(pass.forward());
  });
}

}  // namespace spdnn::internal
